from libc.stdint cimport int32_t

from .number cimport Numbers
from .periodogram cimport Periodogram
from .slopes cimport Slopes

cdef enum:
    BPM = 256          # rates are Q8, in both forms
    TALLEST = 65536    # a peak's power is Q16, as a share of the tallest
    SAMPLE_BITS = 15
    MOST_PEAKS = 32
    WORKING_FS_Q8 = 4000   # 15.625 Hz, an eighth of the papers' rate


cdef enum Pulse:
    NO_PULSE, FAINT_PULSE, CLEAR_PULSE


cdef struct Peak:
    int32_t rate
    int32_t power


cdef struct Peaks:
    int count
    int tallest
    Peak at[MOST_PEAKS]   # by rising rate


cdef class PulseSpectrum:
    cdef readonly double pace   # rates in here are the true ones divided by this
    cdef readonly Py_ssize_t length, channels, first_bin, last_bin
    cdef readonly int32_t min_rate, max_rate
    cdef readonly Numbers waves           # each channel, filtered
    cdef readonly Numbers mix             # their sum at equal strength
    cdef readonly Numbers power           # of the mix
    cdef readonly Numbers high_passed     # the same, less the swing of the arm
    cdef readonly Periodogram periodogram

    cdef bint _fixed_point
    cdef Py_ssize_t _last_floor_bin
    cdef int _opposition_q16, _compared
    cdef int32_t[::1] _maxima
    cdef Slopes _first, _second
    cdef Numbers _high_pass_gain, _whitening_gain, _whitened

    cdef void absorb(self, const double[:, ::1] samples) noexcept nogil
    cdef Pulse analyse(self) noexcept nogil
    cdef void find_peaks(self, const void* power, Peaks* peaks) noexcept nogil
    cdef int32_t rate_at(self, Py_ssize_t bin_q8) noexcept nogil
    cdef double share_near(self, double rate, double reach) noexcept nogil
