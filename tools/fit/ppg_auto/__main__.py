"""Fit the weights of the PPG method `auto`, and the held-out fits that score it.

All fits start from one network that has seen simulated signals only, the fit "simulated". Each then
goes on with the recordings too, less the people that it holds out.
"""

import argparse
import copy
from pathlib import Path

import numpy as np
import torch

from tools.fit.ppg_auto.examples import KINDS, Examples, cached_examples
from tools.fit.ppg_auto.folds import fit_path, held_out
from tools.fit.ppg_auto.model import Model
from tools.fit.ppg_auto.training import save, train

SEED = 0
SIMULATED_STEPS, SIMULATED_RATE = 7000, 0.01
MIXED_STEPS, MIXED_RATE = 2000, 0.004
CLIP_COUNTS = [kind.clip_count for kind in KINDS]


def _start(examples: Examples, path: Path) -> Model:
    torch.manual_seed(SEED)
    model = Model()
    if not path.exists():
        print("the common start", flush=True)
        weights = np.repeat([kind.start_weight for kind in KINDS], CLIP_COUNTS)
        train(model, examples, weights, SIMULATED_STEPS, SIMULATED_RATE, SEED)
        torch.save(model.state_dict(), path)
    model.load_state_dict(torch.load(path))
    return model


def _go_on(start: Model, examples: Examples, people_left_out: set[str]) -> Model:
    model = copy.deepcopy(start)
    weights = np.repeat([kind.fit_weight for kind in KINDS], CLIP_COUNTS)
    weights[np.isin(examples["person"], list(people_left_out))] = 0
    train(model, examples, weights, MIXED_STEPS, MIXED_RATE, SEED)
    return model


def main() -> None:
    left_out = {"shipped": set(), **held_out()}
    fits = ["simulated", *left_out]
    parser = argparse.ArgumentParser(prog="python -m tools.fit.ppg_auto", description=__doc__)
    parser.add_argument("--fits", nargs="+", choices=fits, default=fits, help="all by default")
    parser.add_argument("--output", type=Path, help="a folder, to leave the weights in use alone")
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path("build/ppg_auto"),
        help="keeps 3 GB of examples and the common start; empty it after any change",
    )
    arguments = parser.parse_args()
    if arguments.output:
        arguments.output.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    examples = cached_examples(arguments.cache / "examples", SEED)
    start = _start(examples, arguments.cache / "start.pt")
    for name in arguments.fits:
        print(name, flush=True)
        model = start if name == "simulated" else _go_on(start, examples, left_out[name])
        path = fit_path(name)
        save(model, arguments.output / path.name if arguments.output else path)


if __name__ == "__main__":
    main()
