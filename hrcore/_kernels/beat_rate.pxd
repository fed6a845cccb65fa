from .beat_ledger cimport Ledger
from .ecg_network cimport Network
from .machine cimport Verdict


cdef class RateJudge:
    cdef Network _network
    cdef Ledger _ledger
    cdef double _time_scale, _min_bpm, _max_bpm
    cdef double _sure_s   # the end of the last window with a sure rate

    cdef Verdict judge(self, double start_s, double end_s, bint causal) noexcept nogil
