"""Fit the weights of the PPG method `auto`, and the held-out fits that score it.

All fits start from one network that has seen simulated signals only. Each then goes on with the
recordings too, less the people that it holds out.
"""

import argparse
import copy
from pathlib import Path

import numpy as np
import torch

from tools.fit.ppg_auto.examples import KINDS, Examples, make_examples
from tools.fit.ppg_auto.folds import fit_path, held_out
from tools.fit.ppg_auto.model import Model
from tools.fit.ppg_auto.training import save, train

SEED = 0
SIMULATED_STEPS, SIMULATED_RATE = 7000, 0.01
MIXED_STEPS, MIXED_RATE = 2000, 0.004
CLIP_COUNTS = [kind.clip_count for kind in KINDS]


def _examples(cache: Path) -> Examples:
    if not any(cache.glob("*.npy")):
        for name, array in make_examples(SEED).items():
            np.save(cache / name, array)
    return {path.stem: np.load(path, mmap_mode="r") for path in cache.glob("*.npy")}


def _start(examples: Examples, path: Path) -> Model:
    torch.manual_seed(SEED)
    model = Model()
    if not path.exists():
        weights = np.repeat([kind.start_weight for kind in KINDS], CLIP_COUNTS)
        train(model, examples, weights, SIMULATED_STEPS, SIMULATED_RATE, SEED)
        torch.save(model.state_dict(), path)
    model.load_state_dict(torch.load(path))
    return model


def main() -> None:
    fits = {"shipped": set(), **held_out()}
    parser = argparse.ArgumentParser(prog="python -m tools.fit.ppg_auto", description=__doc__)
    parser.add_argument("--fits", nargs="*", choices=list(fits), default=list(fits))
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path("build/ppg_auto"),
        help="keeps 2 GB of examples and the common start; empty it after any change",
    )
    arguments = parser.parse_args()
    arguments.cache.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    examples = _examples(arguments.cache)
    start = _start(examples, arguments.cache / "start.pt")
    save(start, fit_path("simulated"))
    for name in arguments.fits:
        print(name, flush=True)
        model = copy.deepcopy(start)
        weights = np.repeat([kind.fit_weight for kind in KINDS], CLIP_COUNTS)
        weights[np.isin(examples["person"], list(fits[name]))] = 0
        train(model, examples, weights, MIXED_STEPS, MIXED_RATE, SEED)
        save(model, fit_path(name))


if __name__ == "__main__":
    main()
