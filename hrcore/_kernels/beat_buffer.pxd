cdef class BeatBuffer:
    cdef double[:, ::1] _rows
    cdef Py_ssize_t count
    cdef double _last_s

    cdef reserve(self, Py_ssize_t more)
    cdef void add(self, double time_s, double confidence, bint after_gap) noexcept nogil
    cdef tuple take(self)
