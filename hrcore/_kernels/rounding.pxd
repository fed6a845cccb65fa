from libc.stdint cimport int64_t


cdef enum:
    MOST_IDLE_SWINGS = 2   # in a window of drift, or of a flat line with one spike


# Where one channel has been going.
cdef struct Course:
    double last, extreme
    double quantum        # the smallest step so far
    int heading, slope    # of the present swing, and of the last step: 1 up, -1 down, 0 none yet
    int64_t rise_at, rise_interval   # in samples; -1 until known


cdef class RoundingWatch:
    # Running totals, over all channels.
    cdef int64_t swings
    cdef int64_t steady_lead   # steady rises less unsteady ones
    cdef int64_t stairs        # steps that go on the way of the one before

    cdef double _shortest_beat
    cdef bint _following
    cdef Course[::1] _courses

    cdef void watch(self, const double[:, ::1] block, int64_t position,
                    int64_t still_values) noexcept nogil
    cdef void _step(self, Course* course, double value, int64_t at) noexcept nogil
