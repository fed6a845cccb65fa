"""Where a detector leaves its beats until Python collects them."""

cimport cython
from libc.math cimport NAN

import numpy as np

cdef Py_ssize_t IDLE_ROWS = 256


@cython.final
cdef class BeatBuffer:
    """Call `reserve` from a machine's `make_room`."""

    def __init__(self):
        self._rows = np.empty((IDLE_ROWS, 3))
        self._last_s = NAN

    cdef reserve(self, Py_ssize_t more):
        if self.count + more > self._rows.shape[0]:
            grown = np.empty((2 * self.count + more, 3))
            grown[:self.count] = np.asarray(self._rows)[:self.count]
            self._rows = grown

    cdef void add(self, double time_s, double confidence, bint after_gap) noexcept nogil:
        """Append a beat, later than the last, in room that was reserved."""
        self._rows[self.count, 0] = time_s
        self._rows[self.count, 1] = confidence
        self._rows[self.count, 2] = NAN if after_gap else time_s - self._last_s
        self._last_s = time_s
        self.count += 1

    cdef tuple take(self):
        """The first three fields of `Beats`, for the beats added since the last call."""
        columns = np.asarray(self._rows)[:self.count].T.copy()
        self.count = 0
        if self._rows.shape[0] > 4 * IDLE_ROWS:
            self._rows = np.empty((IDLE_ROWS, 3))
        return columns[0], columns[1], columns[2]
