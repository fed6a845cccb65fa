"""Compiled kernels. Private: they import nothing of ours from above."""
