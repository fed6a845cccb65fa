from libc.stdint cimport int64_t, uint8_t

from .ecg_resample cimport StepResampler

cdef enum:
    RATE = 120     # samples a second after resampling, on the time scale of an adult human
    BEHIND = 352   # samples before a peak that stay readable
    AHEAD = 52     # a peak is offered once this many samples have followed it
    POOL = 8       # `pooled[n]` is the greatest envelope value from n to n + POOL - 1
    LAST_POOLED = AHEAD - 16 - POOL


# One peak of the envelope. The arrays are centred on it, and carry no filter delay.
cdef struct Peak:
    int64_t index
    double time_s
    float height           # of the envelope
    float visible          # samples after it that are signal and not padding, at most AHEAD
    float unfiltered       # size of the slope there, with its hum
    const float* slope     # of the ECG below 35 Hz; readable up to AHEAD - 8
    const float* envelope  # of its QRS band; up to AHEAD - 16
    const float* pooled    # up to LAST_POOLED


cdef class Front:
    cdef StepResampler resampler
    cdef int64_t scanned   # every peak before this index has been offered

    cdef const float[::1] _low_pass
    cdef float[:, ::1] _rows
    cdef uint8_t[::1] _is_peak
    cdef int64_t _origin, _scanned_unpadded

    cdef void absorb(self, const double* samples, Py_ssize_t count) noexcept nogil
    cdef void pad(self) noexcept nogil
    cdef void unpad(self) noexcept nogil
    cdef bint next_peak(self, Peak* peak) noexcept nogil

    cdef void _make_room(self) noexcept nogil
    cdef void _filter(self) noexcept nogil


cdef inline float highest(const Peak* peak, Py_ssize_t start, Py_ssize_t bins) noexcept nogil:
    """The top of the envelope in `bins` times POOL samples, from `start` after the peak."""
    cdef Py_ssize_t i
    cdef float top = 0
    for i in range(bins):
        top = max(top, peak.pooled[start + POOL * i])
    return top
