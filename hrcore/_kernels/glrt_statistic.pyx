"""The GLRT statistic of one window, equation (9) of Kay, Ding and Li, for any one hypothesis.

It depends on a hypothesis only through the count of samples inside its pulses and the sum of their
magnitudes. The sum, less count times the window's mean, is called the excess. Phases count from
`lead` samples before the window, so that none is negative.

Fixed point: sums are below 2**30 in 32 bits. Scores are Q24 in 64 bits, and below 2**56 for windows
of up to 2**25 samples.
"""

from libc.math cimport log2
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from .log_table cimport LOG_FRACTION_BITS, log_table
from .simd cimport vectorised

import numpy as np


cdef vectorised sum_pulses(Statistic window) noexcept nogil:
    """Fill `prefix` and `box`; the window's edges cut pulses off."""
    cdef const int32_t* magnitudes = &window.magnitudes[0]
    cdef int32_t* prefix = &window.prefix[0]
    cdef int32_t* box = &window.box[0]
    cdef Py_ssize_t n, length = window.length, width = window.width, lead = window.lead
    cdef Py_ssize_t whole = max(0, length - width)
    cdef int32_t total = 0, mean, pulse_mean
    for n in range(length):
        total += magnitudes[n]
        prefix[n + 1] = total
    mean = total // window.length
    pulse_mean = mean * <int32_t>min(width, length)
    for n in range(lead):
        box[n] = prefix[min(n, length)] - mean * <int32_t>min(n, length)
    for n in range(whole):
        box[lead + n] = prefix[n + width] - prefix[n] - pulse_mean
    for n in range(whole, length):
        box[lead + n] = total - prefix[n] - mean * <int32_t>(length - n)
    memset(box + lead + length, 0, (window.box.shape[0] - lead - length) * sizeof(int32_t))
    window.total, window.mean = total, mean


cdef class Statistic:
    """`box` has at least `spare` zeros after the window's last pulse."""

    def __init__(self, int32_t width, int32_t lead, int32_t max_length, Py_ssize_t spare):
        self.width, self.lead = width, lead
        self.table = log_table()
        self.magnitudes = np.zeros(max_length, np.int32)
        self.prefix = np.zeros(max_length + 1, np.int32)
        self.box = np.zeros(lead + max_length + spare, np.int32)

    cdef void take_window(self, int32_t length) noexcept nogil:
        """The first `length` magnitudes become the window."""
        self.length = length
        sum_pulses(self)
        self.window_term = log_mean(self.table, length, self.total)

    cdef int64_t table_score(self, int32_t count, int32_t sum) noexcept nogil:
        if <int64_t>sum * self.length <= <int64_t>self.total * count:   # the unit step of (9)
            return 0
        return (self.window_term - log_mean(self.table, count, sum)
                - log_mean(self.table, self.length - count, self.total - sum))

    cdef int64_t exact_score(self, int32_t count, int32_t sum) noexcept nogil:
        if <int64_t>sum * self.length <= <int64_t>self.total * count:
            return 0
        cdef double mean = <double>self.total / self.length, outside = self.length - count
        cdef double bits = (count * log2(mean * count / sum)
                            + outside * log2(mean * outside / max(self.total - sum, 1)))
        return <int64_t>(bits * (1 << LOG_FRACTION_BITS) + 0.5)
