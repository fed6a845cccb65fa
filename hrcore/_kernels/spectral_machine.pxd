from libc.stdint cimport int32_t

from .confidence cimport Calibration
from .machine cimport Machine
from .number cimport Numbers
from .pulse_spectrum cimport Peaks, PulseSpectrum
from .slopes cimport Slopes


cdef class SpectralMachine(Machine):
    cdef readonly PulseSpectrum spectrum
    cdef readonly Calibration calibration
    cdef readonly bint fixed_point
    cdef readonly Peaks peaks   # of the high-passed spectrum
    cdef int32_t rate           # the last estimate, or 0 while there is none to follow
    cdef int32_t support        # `next_rate` sets it: the power of the peak that it followed

    # The window's acceleration along z, without its mean; times 2**accel_exponent it is in g.
    cdef readonly Numbers accel_wave
    cdef readonly int accel_exponent
    cdef Py_ssize_t accel_length
    cdef bint accel_known

    cdef Slopes _accel_slopes
    cdef int32_t _accel_step_q12, _weak_support
    cdef bint _still, _moving
    cdef Py_ssize_t _silent_windows, _forget_windows, _weak_windows, _lost_windows
    cdef double _trusted_until_s, _usual_share, _usual_overlap

    # For a method to fill in.
    cdef void follow_motion(self) noexcept nogil
    cdef int32_t first_rate(self) noexcept nogil
    cdef int32_t next_rate(self) noexcept nogil
    cdef void start_from(self, int32_t rate) noexcept nogil

    cdef int32_t plain_peak(self) noexcept nogil
    cdef bint _is_lost(self) noexcept nogil
    cdef double _confidence(self, bint fresh) noexcept nogil
    cdef double _motion_overlap(self) noexcept nogil
