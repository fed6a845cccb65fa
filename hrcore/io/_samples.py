"""Room for a signal whose length is not known beforehand."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrcore.io._limits import MAX_VALUES, check_values

# Beyond this many values, a signal is kept in single precision.
_COMPACT_VALUES = 2**22


class Samples:
    """A (rows, channels) array that grows in place, so that a long signal is never held twice."""

    def __init__(self, channels: int, expected_rows: float = 0) -> None:
        self.array: NDArray[Any] = np.empty((0, channels))
        self.rows = 0
        self._expected_rows = int(min(1.05 * expected_rows, MAX_VALUES // channels))
        self._was_long = False

    def append(self, block: NDArray[Any]) -> None:
        end = self.rows + block.shape[1]
        if end > len(self.array):
            check_values(end * len(block))
            self.reserve(max(end + end // 32, self._expected_rows), block.T)
        self.array[self.rows : end] = block.T
        self.rows = end

    def reserve(self, rows: int, typical: NDArray[Any]) -> None:
        """Make room; `typical` rows show whether single precision would do."""
        shape, dtype = (rows, self.array.shape[1]), self.array.dtype
        if rows * shape[1] > _COMPACT_VALUES and not self._was_long:
            self._was_long = True
            # A small ripple on a huge offset would not survive.
            errors = np.spacing(np.minimum(np.abs(typical), 1e38).astype(np.float32))
            steps = np.abs(np.diff(typical, axis=0))
            fine = (np.nansum(errors, axis=0) < np.nansum(steps, axis=0) / 4) | ~(steps > 0).any(0)
            dtype = np.dtype(np.float32) if fine.all() else dtype
        if self.rows and dtype == self.array.dtype:
            self.array.resize(shape, refcheck=False)
        else:  # fresh pages cost nothing until they are written
            kept, self.array = self.array[: self.rows], np.empty(shape, dtype)
            self.array[: self.rows] = kept

    def finish(self) -> NDArray[Any]:
        self.array.resize((self.rows, self.array.shape[1]), refcheck=False)
        return self.array
