from .ppg_cancel cimport Coupling
from .ppg_intake cimport Intake
from .ppg_shape cimport SPAN
from .ppg_spectra cimport SIGNALS


# Columns of `Window.signals`. A joint signal is the sum of the channels, with their signs matched.
cdef enum:
    RAW_CHANNELS = 0
    CLEAN_CHANNELS = 4     # less this analysis's motion model
    AXES = 8
    JOINT_RAW = 11
    JOINT_CLEAN = 12
    JOINT_STEADY = 13      # less the earlier analyses' motion model
    JOINT_LATE = 14        # the last part of JOINT_CLEAN
    JOINT_EARLY = 15


cdef class Window:
    cdef float signals[SPAN][SIGNALS]
    cdef Py_ssize_t length         # the last so many samples of SPAN count
    cdef bint drops_noise          # off in training, so that the network learns to cope too
    cdef Py_ssize_t live_channels
    cdef double log_level          # of the PPG's amplitude, in its own units
    cdef double motion_g           # root mean square; 0 without an accelerometer
    cdef double evenness           # the mean weight that bursts left, from 0 to 1
    cdef double unexplained        # the share of the PPG's power that motion does not explain
    cdef double agreement          # between the cleaned channels, up to 1

    cdef Intake _ppg, _accel
    cdef Py_ssize_t _channels
    cdef const float[:, ::1] _tapers
    cdef Coupling _coupling
    cdef double _likeness[4][4]
    cdef double _structure[4]

    cdef void cut(self, double renewal) noexcept nogil
    cdef void _load_ppg(self, float* raw, double* gain) noexcept nogil
    cdef void _drop_noise(self, float* raw, float* power, double renewal) noexcept nogil
    cdef void _load_accel(self, float* accel_g, const float* weight) noexcept nogil
    cdef void _match_signs(self, const float* clean, double renewal, float* sign) noexcept nogil
