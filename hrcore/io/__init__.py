"""Reading people's files as they are; docs/formats.md describes the formats and the choices."""

from hrcore.io._reading import read
from hrcore.io._recording import Rates, Recording

__all__ = ["Rates", "Recording", "read"]
