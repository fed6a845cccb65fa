from libc.stdint cimport int64_t

from .beat_ledger cimport Ledger
from .beat_rhythm cimport Forecast, Rhythm

cdef enum:
    MOST_ENDS = 16
    MOST_NODES = 256   # unsettled at once; a power of two


cdef struct Candidate:
    double time_s       # of its R peak
    float logit         # log-likelihood ratio of beat to no beat, rhythm apart
    float height        # of the envelope
    float clarity       # 1 in a clean ECG, 0 in heavy noise
    double obscured_s   # the latest time before it at which a beat could have gone unseen


# The chains of beats that end at one candidate.
cdef struct End:
    int64_t node
    double time_s
    float weight     # their summed likelihood, on a scale that all ends share
    float freedom    # from the rhythm, of the next interval: up to 1 after a clear, early beat
    Rhythm rhythm    # of the likeliest


cdef struct Node:
    Candidate candidate
    float period_s, steadiness, chance
    bint is_first               # of its likeliest chain, or after a loss
    int links
    int64_t before[MOST_ENDS]   # which node was the beat before, given that this is one
    float share[MOST_ENDS]


cdef struct Frontier:
    End ends[MOST_ENDS]
    int end_count
    int64_t added, settled


# What `offer` works out for `accept`.
cdef struct Offer:
    Forecast forecast[MOST_ENDS]
    float prospect[MOST_ENDS]   # each end's weight if no beat has followed it yet
    float total                 # of the links to the new node
    int best                    # end with the strongest link


cdef class Chain:
    cdef Frontier frontier   # restoring it undoes `accept`
    cdef double _longest_s
    cdef Offer _offer
    cdef Node _nodes[MOST_NODES]

    cdef float offer(self, double time_s) noexcept nogil
    cdef void accept(self, const Candidate* candidate) noexcept nogil
    cdef double weigh(self, double now_s) noexcept nogil
    cdef void settle(self, double until_s, Ledger ledger) noexcept nogil
    cdef bint has_node_before(self, double time_s) noexcept nogil
    cdef void _add_end(self, End* new) noexcept nogil
    cdef bint _is_dwarfed(self, const Node* node) noexcept nogil
    cdef Node* _node(self, int64_t index) noexcept nogil
