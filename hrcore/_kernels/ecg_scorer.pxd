from .beat_chain cimport Candidate, Chain
from .ecg_front cimport Peak
from .ecg_history cimport History
from .ecg_network cimport Network
from .ecg_resample cimport StepResampler
from .ecg_shapes cimport Bank, Match


cdef class Scorer:
    cdef StepResampler _source
    cdef Network _network
    cdef Chain _chain
    cdef Bank _bank
    cdef History _history
    cdef double _last_peak_s
    cdef float _loudest   # envelope, while no template has settled

    cdef void score(self, const Peak* peak, bint is_final) noexcept nogil
    cdef void _watch_signal(self, const Peak* peak) noexcept nogil
    cdef bint _is_negligible(self, const Peak* peak) noexcept nogil
    cdef bint _is_same_t_wave(self, const Peak* peak) noexcept nogil
    cdef int _obvious_template(self, const Peak* peak) noexcept nogil
    cdef void _ask_network(
        self, const Peak* peak, const Match* match, bint is_final, float prior, Candidate* candidate
    ) noexcept nogil
    cdef void _learn(
        self, const Peak* peak, const Match* match, const float* shape, float noise, float logit,
        float prior,
    ) noexcept nogil
