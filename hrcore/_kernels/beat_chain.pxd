from libc.stdint cimport int64_t

from .beat_ledger cimport Ledger
from .beat_rhythm cimport Rhythm, RhythmPrior
from .ecg_scorer cimport Candidate

cdef enum:
    MOST_ENDS = 16
    MOST_NODES = 256   # unsettled at once; a power of two


# The chains of beats that end at one candidate.
cdef struct End:
    int64_t node
    double time_s
    float weight     # their summed likelihood, on a scale that all ends share
    Rhythm rhythm    # of the likeliest


cdef struct Node:
    Candidate candidate
    float period_s, steadiness, chance
    int links
    int64_t before[MOST_ENDS]   # which node was the beat before, given that this is one
    float share[MOST_ENDS]


cdef struct Frontier:
    End ends[MOST_ENDS]
    int end_count
    int64_t added, settled


cdef class Chain:
    cdef Frontier frontier   # restoring it undoes `add`
    cdef RhythmPrior _prior
    cdef double _longest_s
    cdef Node _nodes[MOST_NODES]

    cdef void add(self, const Candidate* candidate) noexcept nogil
    cdef double weigh(self, double now_s) noexcept nogil
    cdef void settle(self, double until_s, Ledger ledger) noexcept nogil
    cdef bint has_node_before(self, double time_s) noexcept nogil
    cdef Node* _node(self, int64_t index) noexcept nogil
