from libc.stdint cimport int64_t, uint8_t, uint64_t

cdef enum:
    RATE = 120     # samples a second after resampling, on the time scale of an adult human
    BEHIND = 352   # samples before a peak that stay readable
    AHEAD = 52     # a peak is offered once this many samples have followed it
    POOL = 8       # `pooled[n]` is the greatest envelope value from n to n + POOL - 1


# One peak of the envelope. The arrays are centred on it, and carry no filter delay.
cdef struct Peak:
    int64_t index
    float visible          # samples after it that are signal and not padding, at most AHEAD
    float unfiltered       # size of the slope there, with its hum
    const float* slope     # of the ECG below 35 Hz; readable up to AHEAD - 8
    const float* envelope  # of its QRS band; up to AHEAD - 16
    const float* pooled    # up to AHEAD - 16 - POOL


# How far the front end has come, in absolute indices.
cdef struct Progress:
    int64_t steps, resampled, scanned


cdef class Front:
    cdef Progress done
    cdef double ratio          # input samples for each resampled one
    cdef int64_t received      # input samples, padding apart

    cdef const float[:, ::1] _phases
    cdef const float[::1] _low_pass
    cdef float[::1] _steps     # differences of the input; element n is x[n] - x[n - 1]
    cdef float[:, ::1] _lanes, _rows
    cdef uint8_t[::1] _is_peak
    cdef uint64_t _stride      # `ratio`, with 32 bits of fraction
    cdef int64_t _steps_origin, _rows_origin, _last_in_range
    cdef Py_ssize_t _padding, _steps_kept, _most_steps, _most_resampled
    cdef double _previous, _gain

    cdef void absorb(self, const double* samples, Py_ssize_t count) noexcept nogil
    cdef void pad(self) noexcept nogil
    cdef bint next_peak(self, Peak* peak) noexcept nogil
    cdef float sharpen(self, double position, float sign) noexcept nogil

    cdef void _make_room(self) noexcept nogil
    cdef void _change_gain(self, const double* samples, Py_ssize_t count) noexcept nogil
    cdef void _filter(self) noexcept nogil
