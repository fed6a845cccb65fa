from .beat_chain cimport Candidate, Chain
from .ecg_front cimport Front, Peak
from .ecg_network cimport Network
from .ecg_shapes cimport Bank, Match


# What the scorer remembers besides templates. Heights are the envelope's.
cdef struct Memory:
    float log_beat_height, beat_height_spread, log_clutter_height
    float low_beat_height, last_beat_height, last_beat_chance
    float recent_beats, past_beats, past_doubt   # decaying sums of chances
    float t_wave_s, t_wave_height   # after its beat: the last small wave that was surely no beat
    int t_wave_credit
    double last_beat_s, last_scored_s, last_peak_s, obscured_s


cdef class Scorer:
    cdef Front _front
    cdef Network _network
    cdef Chain _chain
    cdef Bank _bank
    cdef Memory _memory

    cdef void score(self, const Peak* peak, bint is_final) noexcept nogil
    cdef bint _is_negligible(self, const Peak* peak) noexcept nogil
    cdef bint _is_same_t_wave(self, const Peak* peak) noexcept nogil
    cdef int _obvious_template(self, const Peak* peak) noexcept nogil
    cdef void _ask_network(
        self, const Peak* peak, const Match* match, bint is_final, float prior, Candidate* candidate
    ) noexcept nogil
    cdef void _describe_history(self, const Peak* peak, float* features) noexcept nogil
    cdef void _remember(self, const Peak* peak, float chance) noexcept nogil
