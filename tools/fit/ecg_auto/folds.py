"""Which people each set of weights has never seen."""

from functools import cache
from pathlib import Path

from tools.datasets.ecg import load_ecg

FOLDS = 3
TRAINING_SETS = ("mitdb", "stdb", "cinc2014", "tele", "wrist")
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
