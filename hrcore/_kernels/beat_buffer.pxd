from .rows cimport Rows


cdef class BeatBuffer(Rows):
    cdef double _last_s

    cdef void add(self, double time_s, double confidence, bint after_gap) noexcept nogil
    cdef tuple take(self)
