"""Which people each set of weights has never seen, and which marks none is taught."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tools.datasets.ecg import EcgRecord, load_ecg

FOLDS = 3
# The noise stress test is made of these two, so no weights are fitted on them.
NEVER_FITTED = ("mitdb/118", "mitdb/119")


def fold_path(fold: int) -> Path:
    return Path(__file__).with_name(f"fold_{fold}.npz")


@cache
def fold_of(person: str) -> int:
    """The fold that leaves this person out."""
    name = person.partition("/")[0]
    people = list(dict.fromkeys(record.person for record in load_ecg(name)))
    index = people.index(person)
    # Tele does not say who is who; if neighbouring records share a person, they stay together.
    return index * FOLDS // len(people) if name == "tele" else index % FOLDS


@cache
def doubtful_marks(record: EcgRecord) -> NDArray[np.bool_]:
    """The samples in marked intervals that are over 30 % from the median of the nine around.

    For the wrist set, where such an interval means a mark too many or too few.
    """
    interval_s = np.diff(record.beat_s)
    is_odd = np.abs(interval_s / ndimage.median_filter(interval_s, 9, mode="mirror") - 1) > 0.3
    following = np.searchsorted(record.beat_s, np.arange(len(record.ecg)) / record.fs)
    return np.concatenate([[False], is_odd, [False]])[following]
