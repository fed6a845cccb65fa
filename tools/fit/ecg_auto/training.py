"""The networks' features depend on their own earlier verdicts, so they are trained in rounds:
run the real machine with the weights so far, then learn from what it saw."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from hrcore._kernels import beat_rate, ecg_scorer
from hrcore._kernels.ecg_network import pack_layers
from hrcore.ecg._auto import WEIGHTS_VERSION, Weights
from tools.fit.ecg_auto.clips import Clip
from tools.fit.ecg_auto.examples import Examples, beat_examples, rate_examples

BEAT_WIDTHS = (ecg_scorer.FEATURE_COUNT, 64, 32, 1)
RATE_WIDTHS = (beat_rate.FEATURE_COUNT, 32, 32, beat_rate.ANSWER_COUNT)
# The share of the clips, passes over their examples, and the first and last learning rates.
BEAT_ROUNDS = (
    (0.02, 2, 3e-3, 3e-3),
    (0.05, 2, 3e-3, 3e-3),
    (0.15, 2, 3e-3, 3e-3),
    (0.5, 2, 4e-3, 2e-3),
    (1.0, 3, 3e-3, 6e-4),
    (1.0, 2, 8e-4, 2e-5),
)
RATE_ROUND = (0.6, 12, 8e-3, 1e-4)
BATCH = 1024
WEIGHT_DECAY = 0.03


def fit(clips: Sequence[Clip], path: Path, seed: int) -> None:
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    networks = {"beat": _network(BEAT_WIDTHS), "rate": _network(RATE_WIDTHS)}
    rounds: list[tuple[str, Callable[..., Examples], Any]]
    rounds = [("beat", beat_examples, plan) for plan in BEAT_ROUNDS]
    rounds.append(("rate", rate_examples, RATE_ROUND))
    for name, make_examples, (share, *schedule) in rounds:
        weights = Weights(
            *(pack_layers([(a[1:], a[0]) for a in _layers(net)]) for net in networks.values())
        )
        chosen = rng.permutation(len(clips))[: int(share * len(clips))]
        examples = [make_examples(clips[index], weights, rng) for index in chosen]
        features, targets = (np.concatenate(part) for part in zip(*examples, strict=True))
        del examples
        loss = _train(networks[name], features, targets, *schedule)
        print(f"{path.name}: {name} network, {len(targets)} examples, loss {loss:.4f}", flush=True)
    arrays: dict[str, Any] = {
        f"{name}_{index}": layer
        for name, network in networks.items()
        for index, layer in enumerate(_layers(network))
    }
    np.savez_compressed(path, version=WEIGHTS_VERSION, **arrays)


def _network(widths: Sequence[int]) -> Any:
    layers = []
    for inputs, outputs in pairwise(widths):
        layers += [torch.nn.Linear(inputs, outputs), torch.nn.ReLU()]
    return torch.nn.Sequential(*layers[:-1])


def _layers(network: Any) -> list[NDArray[np.float16]]:
    with torch.no_grad():
        return [torch.vstack([part.bias, part.weight.T]).half().numpy() for part in network[::2]]


def _train(
    network: Any,
    features: NDArray[np.float32],
    targets: NDArray[np.float32],
    passes: int,
    first_rate: float,
    last_rate: float,
) -> float:
    """Returns the mean loss of the last pass."""
    inputs, outputs = torch.from_numpy(features), torch.from_numpy(targets)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    batches = len(inputs) // BATCH
    rates = iter(np.linspace(first_rate, last_rate, passes * batches).tolist())
    for _ in range(passes):
        total = 0.0
        for batch in torch.randperm(len(inputs))[: batches * BATCH].view(batches, BATCH):
            optimiser.param_groups[0]["lr"] = next(rates)
            loss = torch.nn.functional.binary_cross_entropy_with_logits(
                network(inputs.index_select(0, batch)), outputs.index_select(0, batch)
            )
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            total += loss.item()
    return total / batches
