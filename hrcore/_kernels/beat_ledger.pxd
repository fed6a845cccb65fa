from .beat_buffer cimport BeatBuffer

cdef enum:
    MOST_GAPS = 64   # a power of two


# A settled candidate with some chance of being a beat.
cdef struct Entry:
    double time_s
    float chance, logit
    float period_s, steadiness   # of the rhythm that led to it
    float interval_s             # since the beat before; 0 if unknown, or if this is no beat
    bint is_beat
    bint spans_gap               # the interval may then serve a rate, but is not handed out


cdef struct Page:
    Py_ssize_t count, first_gap
    double last_beat_s
    float doubt   # summed chances of the candidates passed over since that beat


cdef class Ledger:
    cdef Entry* entries
    cdef Page page        # restoring it undoes `enter`
    cdef Py_ssize_t _capacity, _published, _gap_count
    cdef double _longest_s
    cdef double _gaps_s[MOST_GAPS][2]

    cdef reserve(self, Py_ssize_t more, double needed_from_s)
    cdef void note_gap(self, double start_s, double end_s) noexcept nogil
    cdef void enter(self, Entry entry, double obscured_s) noexcept nogil
    cdef bint _pass_gaps(self, Entry* beat) noexcept nogil
    cdef void publish(self, BeatBuffer beats, double time_scale, double last_s) noexcept nogil
    cdef Py_ssize_t find(self, double time_s) noexcept nogil
