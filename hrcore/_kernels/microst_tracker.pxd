from libc.stdint cimport int32_t

from .pulse_spectrum cimport BPM, Peaks


# What the paper leaves open; docs/methods/microst.md explains each. Rates and powers are scaled as
# in a `Peak`.
cdef struct Thresholds:
    int32_t raw_power
    int32_t improved_power
    int32_t tall_power
    int32_t close_rate
    int32_t improved_close_rate
    int32_t same_rate
    int32_t rising_rate
    int32_t far_rate
    int32_t submerged_rate
    int32_t lone_rate
    int32_t lagging_rate
    int32_t boost_below_rate
    int32_t few_candidates


# What happened in one window.
cpdef enum Event:
    CASE_1 = 1
    CASE_2 = 2
    RULE_1 = 4
    RULE_2 = 8
    RULE_3 = 16
    HELD_STILL = 32
    HELD_ABNORMAL = 64
    HELD_SUBMERGED = 128
    HELD_LONE = 256
    MODIFIED = 512


cdef enum:
    RULES = RULE_1 | RULE_2 | RULE_3
    HOLDS = HELD_STILL | HELD_ABNORMAL | HELD_SUBMERGED | HELD_LONE
    NORMAL_LOW = 50 * BPM
    NORMAL_HIGH = 190 * BPM


cdef class HeuristicTracker:
    cdef readonly int32_t rate      # BPM(t)
    cdef readonly int32_t memory    # Memory(t)
    cdef readonly int32_t support   # the power of the peak adopted, or 0
    cdef readonly int events

    cdef Thresholds _limits
    cdef int _enabled
    cdef int32_t _max_rate
    cdef int32_t _earlier[3]
    cdef Peaks _last_peaks, _last_candidates

    cpdef void start(self, int32_t rate) noexcept nogil
    cdef void step(self, const Peaks* peaks, bint motion_changed, bint surging) noexcept nogil
