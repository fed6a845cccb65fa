"""Compiled kernels. Private: they import nothing of ours from above."""

from importlib.util import find_spec

if find_spec("hrcore._kernels.machine") is None:
    raise ImportError(
        f"hrcore's kernels are not built in {__path__[0]}; run `pip install -e .` in the clone, "
        "or start Python from another folder to use an installed hrcore"
    )
