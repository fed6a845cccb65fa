"""Builds every .pyx under hrcore/_kernels; all other settings are in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("hrcore/_kernels")
# Cython's memoryview support is compiled once, here, and not into every kernel.
SHARED_UTILITY = "hrcore._kernels._cyutility"
# For tools/builds/sanitised.sh: check every index, and optimise little so that it builds quickly.
CHECKED = "HRCORE_CHECKED" in os.environ

# The level is set here because an exported CFLAGS replaces Python's own. Fused multiply-add is
# off so that every processor rounds alike.
COMPILE_ARGS = (
    ["/O2", "/fp:precise"]
    if sys.platform == "win32"
    else [
        "-O1" if CHECKED else "-O3",
        "-g0",
        "-ffp-contract=off",
        "-fno-math-errno",
        "-fno-trapping-math",
    ]
)
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "wraparound": False,
    "initializedcheck": CHECKED,
    "cdivision": True,
    "auto_pickle": False,
    "show_performance_hints": not CHECKED,
}


def extension(name: str, source: Path) -> Extension:
    return Extension(name, [source.as_posix()], extra_compile_args=COMPILE_ARGS)


def kernels() -> list[Extension]:
    """Translate the kernels to C, under build/cython."""
    extensions = [extension(SHARED_UTILITY, KERNELS / "_cyutility.c")]
    extensions += [
        extension(".".join(path.with_suffix("").parts), path)
        for path in sorted(KERNELS.glob("*.pyx"))
    ]
    return cythonize(
        extensions,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED_UTILITY,
    )


if __name__ == "__main__":
    setup(ext_modules=kernels(), options={"build_ext": {"parallel": os.cpu_count()}})
