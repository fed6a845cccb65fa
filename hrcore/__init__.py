"""Heart rate from noisy wearable ECG and PPG signals. Not a medical device."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from hrcore._stream import Stream, estimate
from hrcore._track import Track

if TYPE_CHECKING:
    from hrcore import metrics, simulate

__version__ = "0.1.0"
__all__ = ["Stream", "Track", "estimate", "metrics", "simulate"]

# Imported on first use, so that `import hrcore` costs little more than numpy does.
_LAZY_MODULES = ("ecg", "forecast", "io", "metrics", "simulate")
_LAZY_NAMES = {
    "Beats": "hrcore._beats",
    "detect_beats": "hrcore._detect",
    "Variability": "hrcore._variability",
    "variability": "hrcore._variability",
    "Recording": "hrcore.io",
    "read": "hrcore.io",
    "estimate_files": "hrcore._batch",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _LAZY_MODULES:
            return _import_module(f"hrcore.{name}")
        if name in _LAZY_NAMES:
            return getattr(_import_module(_LAZY_NAMES[name]), name)
        raise AttributeError(f"module 'hrcore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
