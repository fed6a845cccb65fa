from libc.stdint cimport int64_t

from .machine cimport Machine
from .ppg_intake cimport Intake
from .ppg_shape cimport Features
from .ppg_window cimport Window


cdef class FeatureMachine(Machine):
    cdef Features features
    cdef Window window
    cdef double speed              # of the inner clock; not 1 only for a range beyond the bins'
    cdef int64_t span_length       # of one analysis, in the signal's samples
    cdef int64_t steps             # analyses so far
    cdef int64_t stepped_at        # the position of the latest

    cdef Intake _ppg_intake, _accel_intake
    cdef const float[:, ::1] _tapers
    cdef double _recent_motion, _usual_motion, _usual_level, _live_s

    cdef void judge(self, double elapsed_s) noexcept nogil
    cdef void step(self, int64_t position) noexcept nogil
    cdef float renewal(self, double elapsed_s, double memory_s) noexcept nogil
    cdef void _summarise(self, double elapsed_s) noexcept nogil
