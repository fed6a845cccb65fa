"""Ratios that hold on a shared machine, whose speed changes from one second to the next."""

import timeit

import numpy as np

LEAST_ROUNDS, LEAST_S = 7, 12.0


def time_ratio(benchmark, slow, fast, scale=1.0):
    """The quartiles of `scale` times slow's time over fast's; None unless benchmarks are on.

    The two take turns, and the faster is repeated so that their turns are about equally long.
    """
    if not benchmark.enabled:
        return None
    slow_s, fast_s = (min(timeit.repeat(call, number=1, repeat=2)) for call in (slow, fast))
    repeats = max(1, round(slow_s / fast_s))
    rounds = max(LEAST_ROUNDS, round(LEAST_S / (slow_s + repeats * fast_s)))
    ratios = [
        timeit.timeit(slow, number=1) / timeit.timeit(fast, number=repeats) for _ in range(rounds)
    ]
    return (scale * repeats * np.quantile(ratios, [0.25, 0.5, 0.75])).tolist()


def note_ratio(benchmark, label, slow, fast, scale=1.0):
    """Save a row for the table of ratios that `python -m tools.speed` prints."""
    benchmark.extra_info.setdefault("ratios", {})[label] = time_ratio(benchmark, slow, fast, scale)
