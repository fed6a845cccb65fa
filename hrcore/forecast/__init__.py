"""Forecast heart rate from activity, and mark what the activity does not explain.

It needs numpy alone. Nothing here is a diagnosis.
"""

import os as _os

from hrcore.forecast._default import Forecaster
from hrcore.forecast._document import Document as _Document
from hrcore.forecast._monitor import Event, Monitor
from hrcore.forecast._paper import PaperForecaster
from hrcore.forecast._steps import Steps, make_steps

__all__ = ["Event", "Forecaster", "Monitor", "PaperForecaster", "Steps", "load", "make_steps"]


def load(path: str | _os.PathLike[str]) -> Forecaster | PaperForecaster:
    """Open a model that `save` wrote.

    Raises:
        ValueError: if the file is damaged, is no model, or comes from a newer hrcore.
    """
    document = _Document(path)
    for kind in (Forecaster, PaperForecaster):
        if document.fields.get("model") == kind._name:
            model = kind(step_s=float(document.numbers("step_s", low=1e-6)))
            model._restore(document)
            model._fitted = True
            return model
    raise document.damaged('"model" must be "default" or "paper"')
