from libc.stdint cimport int64_t

from .number cimport Numbers
from .slopes cimport Slopes

cdef enum:
    HISTORY = 5   # correlations behind the error criterion


# Times are in samples of `slopes`.
cdef struct Finding:
    int64_t time_q8     # T_RP
    int interval_q8     # IHR
    int contrast_q4     # the matched power of the two QRS complexes, over the power between them
    bint alike          # the matched power is at least half of their own
    bint tracked        # found within 25 % of the last interval, not by a full search


cdef class StacTracker:
    cdef int64_t due   # outputs of `slopes` that the next evaluation needs
    cdef int min_lag, max_lag, delay
    cdef Slopes slopes

    cdef bint _fixed_point, _adjusts, _recovering
    cdef int _shortest, _longest, _length
    cdef int64_t _now, _last_peak, _remembered
    cdef int64_t _correlations[HISTORY]
    cdef int _exponents[HISTORY]
    cdef Numbers _wavelet, _template, _scratch

    cdef bint evaluate(self, Finding* finding) noexcept nogil
    cdef bint _is_error(self, int64_t correlation, int exponent) noexcept nogil
    cdef void _follow(self, int64_t peak, int lag) noexcept nogil
    cdef void _recover(self) noexcept nogil
