"""Checks of the kernels in other builds: sanitised, for ARM, and on an x86-64 without AVX2."""
