from libc.stdint cimport int64_t, uint8_t


# Running totals of what was wrong with the samples taken so far.
cdef struct Tally:
    int64_t frames
    int64_t missing_frames   # no channel had a value
    int64_t still_values     # equal to the channel's previous value
    int64_t clipped_values   # still, at the top or bottom of a block that does vary


cdef class Inlet:
    cdef Tally tally
    cdef Py_ssize_t channels
    cdef int64_t received          # frames lent since the start, late ones included
    cdef double[:, ::1] block      # starts with the frames last taken
    cdef uint8_t[::1] missing      # one flag for each of them
    cdef double[:, ::1] _queue     # rows [_head, _tail) wait from earlier pushes ...
    cdef Py_buffer _lent           # ... and after them, rows [_lent_head, _lent_tail) of this
    cdef Py_ssize_t _head, _tail, _lent_head, _lent_tail
    cdef int64_t _level_after
    cdef double[::1] _held, _shift
    cdef int64_t[::1] _gap_length
    cdef bint _needs_bridge

    cdef lend(self, frames)
    cdef keep(self)
    cdef Py_ssize_t waiting(self) noexcept nogil
    cdef void take(self, Py_ssize_t count) noexcept nogil
    cdef void _move_lent(self, double[:, ::1] target, Py_ssize_t to,
                         Py_ssize_t count) noexcept nogil
    cdef int64_t _bridge(self, double[:, ::1] block) noexcept nogil
