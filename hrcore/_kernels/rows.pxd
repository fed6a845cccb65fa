cdef class Rows:
    cdef double[:, ::1] values   # the first `count` rows are filled
    cdef Py_ssize_t count

    cdef reserve(self, Py_ssize_t more)
    cdef void append(self, double first, double second, double third) noexcept nogil
    cdef column(self, Py_ssize_t index)
    cdef clear(self)
