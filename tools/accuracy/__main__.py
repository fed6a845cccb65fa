"""Print the accuracy tables: python -m tools.accuracy [SUBJECT ...]"""

import argparse
import pkgutil
import sys
from importlib import import_module

import tools.accuracy
from tools.datasets import MissingDataError


def main() -> None:
    modules = pkgutil.iter_modules(tools.accuracy.__path__)
    known = [module.name for module in modules if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python -m tools.accuracy", description=__doc__)
    parser.add_argument("subjects", nargs="*", help=f"any of {', '.join(known)}; all by default")
    subjects = parser.parse_args().subjects or known
    if unknown := set(subjects) - set(known):
        parser.error(f"no tables on {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    try:
        for subject in subjects:
            for table in import_module(f"tools.accuracy.{subject}").tables():
                print(table, flush=True)
    except MissingDataError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
