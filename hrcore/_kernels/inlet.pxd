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
    cdef int64_t received          # frames appended since the start, late ones included
    cdef double[:, ::1] queue      # rows [head, tail) are waiting
    cdef uint8_t[::1] missing      # one flag for each frame of the block last taken
    cdef Py_ssize_t head, tail
    cdef object _storage
    cdef Py_ssize_t _block_length
    cdef int64_t _level_after
    cdef double[:, ::1] _padding
    cdef double[::1] _held, _shift
    cdef int64_t[::1] _gap_length
    cdef bint _needs_bridge

    cdef append(self, frames)
    cdef shrink(self)
    cdef double[:, ::1] take(self, Py_ssize_t count) noexcept nogil
    cdef _reserve(self, Py_ssize_t capacity)
    cdef void _bridge(self, double[:, ::1] block) noexcept nogil
