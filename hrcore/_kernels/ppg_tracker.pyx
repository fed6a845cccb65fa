"""A hidden Markov filter and smoother over the candidate rates.

In one step the rate moves by a few bins, or jumps anywhere. The network gives the chances of both
afresh each time, so steps follow the exercise, and a lost pulse is found again.
"""

from libc.math cimport expf
from libc.string cimport memcpy, memset

from .ppg_lanes cimport keep_in_lanes
from .ppg_shape cimport BINS, MOVES, REACH, Scores
from .simd cimport vectorised

cdef float LOWEST_LOGIT = -25   # below the best; with LEAST_JUMP, keeps every chance normal
cdef float LEAST_JUMP = 1e-7


cdef vectorised diffuse(
    const float* chance, const Belief* step, bint backwards, float* out
) noexcept nogil:
    cdef float padded[BINS + 2 * REACH]
    cdef float sums[32]
    cdef float weight, anywhere = step.jump * total(chance) / <int>BINS
    cdef Py_ssize_t i, move, start
    memset(padded, 0, sizeof(padded))
    memcpy(padded + <int>REACH, chance, BINS * sizeof(float))
    for start in range(0, BINS, 32):
        for i in range(32):
            sums[i] = anywhere
        for move in range(MOVES):
            keep_in_lanes()
            weight = step.move[MOVES - 1 - move if backwards else move]
            for i in range(32):
                sums[i] += weight * padded[start + move + i]
        memcpy(out + start, sums, sizeof(sums))


cdef inline float total(const float* chance) noexcept nogil:
    cdef float sums[8]
    cdef Py_ssize_t i, j
    memset(sums, 0, sizeof(sums))
    for i in range(BINS // 8):
        keep_in_lanes()
        for j in range(8):
            sums[j] += chance[8 * i + j]
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]))


cdef vectorised weigh(float* chance, const float* evidence) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(BINS):
        chance[i] *= evidence[i]
    cdef float scale = 1 / total(chance)
    for i in range(BINS):
        chance[i] = max(chance[i] * scale, <float>1e-20)


cdef void exponentiate(
    const float* logits, Py_ssize_t count, float share, float* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef float best = logits[0]
    for i in range(count):
        best = max(best, logits[i])
    for i in range(count):
        out[i] = expf(share * max(logits[i] - best, LOWEST_LOGIT))


cdef void advance(Belief* belief, const Scores* scores, float share) noexcept nogil:
    """Take in an analysis that comes `share` of a whole step, at most 1, after the last."""
    cdef float evidence[BINS]
    cdef float scale = 0
    cdef Py_ssize_t i
    belief.jump = share * (LEAST_JUMP + 1 / (1 + expf(min(-scores.jump, 50))))
    exponentiate(scores.move, MOVES, 1, belief.move)
    for i in range(MOVES):
        scale += belief.move[i]
    for i in range(MOVES):
        belief.move[i] *= share / scale
    belief.move[REACH] += 1 - share
    diffuse(belief.chance, belief, False, belief.chance)
    exponentiate(scores.rate, BINS, share, evidence)
    weigh(belief.chance, evidence)


cdef void revise(Belief* belief, const Belief* following) noexcept nogil:
    """Smooth a filtered belief with the next one, which is smoothed already."""
    cdef float surprise[BINS]
    cdef Py_ssize_t i
    diffuse(belief.chance, following, False, surprise)
    for i in range(BINS):
        surprise[i] = following.chance[i] / surprise[i]
    diffuse(surprise, following, True, surprise)
    weigh(belief.chance, surprise)


cdef double median_bin(const Belief* belief) noexcept nogil:
    """With each bin's chance spread evenly from half a bin below it to half a bin above."""
    cdef Py_ssize_t i = 0
    cdef float below = 0
    while i < BINS - 1 and below + belief.chance[i] < 0.5:
        below += belief.chance[i]
        i += 1
    return i - 0.5 + (0.5 - below) / belief.chance[i]


cdef double chance_between(const Belief* belief, double low_bin, double high_bin) noexcept nogil:
    cdef Py_ssize_t i
    cdef double inside = 0
    for i in range(max(0, <Py_ssize_t>low_bin), min(BINS, <Py_ssize_t>high_bin + 2)):
        inside += belief.chance[i] * max(0, min(i + 0.5, high_bin) - max(i - 0.5, low_bin))
    return inside
