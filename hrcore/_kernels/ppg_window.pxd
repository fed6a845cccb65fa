from .ppg_cancel cimport Coupling, Row
from .ppg_intake cimport Intake
from .ppg_shape cimport CHANNELS, MOTIONS, SPAN


cdef class Window:
    # Each channel has a mean square of 1, or is all zeros if it is dead.
    cdef Row raw[CHANNELS]
    cdef Row clean[CHANNELS]       # less this analysis's motion model
    cdef Row accel_g[MOTIONS]
    # A joint signal is the sum of the channels, each times its sign.
    cdef float sign[CHANNELS]
    cdef float joint_clean[SPAN]
    cdef float joint_steady[SPAN]  # less the earlier analyses' motion model

    cdef Py_ssize_t channels, live_channels
    cdef Py_ssize_t length         # the last so many samples of SPAN count; the others are zeros
    cdef bint drops_noise          # off in training, so that the network learns to cope too
    cdef double log_level          # of the PPG's amplitude, in its own units
    cdef double motion_g           # root mean square; 0 without an accelerometer
    cdef double evenness           # the share of the PPG's power that was left by levelling bursts
    cdef double unexplained        # the share of the PPG's power that motion does not explain
    cdef double agreement          # between the cleaned channels, up to 1

    cdef Intake _ppg, _accel
    cdef double _gain[CHANNELS]    # from the PPG's own units to `raw`
    cdef Coupling _coupling
    cdef double _likeness[CHANNELS][CHANNELS]
    cdef double _structure[CHANNELS]

    cdef void cut(self, double renewal) noexcept nogil
    cdef void _load_ppg(self, double renewal, float* weight) noexcept nogil
    cdef void _drop_noise(self, float* power, double renewal) noexcept nogil
    cdef void _load_accel(self, const float* weight) noexcept nogil
    cdef void _match_signs(self, double renewal) noexcept nogil
