# What a chain of beats expects of its next interval: a mixture whose weights follow the rhythm.
# Steady beats sharpen it, so that it can carry the chain through noise. Ectopic beats and
# fibrillation flatten it, and no weight falls below its floor, so it never erases a clear beat.

from libc.math cimport fabsf, sqrtf

cdef enum:   # what each part of the mixture expects
    STEADY          # the running period
    LIKE_LAST       # the last interval again: a new rate
    BIGEMINY        # the interval before that
    TRIGEMINY       # and before that
    COMPENSATING    # the pause after an early beat
    IRREGULAR
    EARLY
    DROPPED         # two periods: a blocked or unseen beat
    PARTS


cdef struct Rhythm:
    float weight[PARTS]
    float intervals_s[3]   # the latest first
    float period_s
    float spread           # of steady intervals, over the period
    float seen             # intervals since the chain began


cdef struct RhythmPrior:
    float floor[PARTS]
    float weight_gain, period_gain, stray_gain, spread_gain, least_spread, most_spread
    float loss_chance, return_per_s, noisy_gain, bias, threshold


cdef inline void start_rhythm(Rhythm* rhythm) noexcept nogil:
    cdef int k
    for k in range(PARTS):
        rhythm.weight[k] = 0.02
    rhythm.weight[STEADY], rhythm.weight[IRREGULAR] = 0.38, 0.5
    rhythm.period_s = rhythm.intervals_s[0] = rhythm.intervals_s[1] = rhythm.intervals_s[2] = 0.7
    rhythm.spread, rhythm.seen = 0.05, -1


cdef inline float expect(const Rhythm* rhythm, float interval_s, float* density) noexcept nogil:
    """Fill in each part's weighted density at `interval_s`; return the chance of a longer one.

    The parts are Student's t with two degrees of freedom: heavy tails, for one square root.
    """
    cdef int k
    cdef float centre[PARTS]
    cdef float width[PARTS]
    cdef float longer[PARTS]
    cdef float period_s = rhythm.period_s, z, root, sharpness
    cdef float doubt = 0.4 if rhythm.seen < 1 else 0
    centre[STEADY] = centre[IRREGULAR] = period_s
    centre[LIKE_LAST], centre[BIGEMINY] = rhythm.intervals_s[0], rhythm.intervals_s[1]
    centre[TRIGEMINY] = rhythm.intervals_s[2]
    centre[COMPENSATING] = 2 * period_s - rhythm.intervals_s[0]
    centre[EARLY], centre[DROPPED] = <float>0.65 * period_s, 2 * period_s
    for k in range(PARTS):
        width[k] = <float>1.3 * rhythm.spread + <float>0.03
    width[STEADY], width[IRREGULAR], width[EARLY] = rhythm.spread, 0.3, 0.13
    for k in range(PARTS):
        sharpness = 1 / ((width[k] + doubt) * period_s)
        z = (interval_s - centre[k]) * sharpness
        root = 1 / sqrtf(1 + z * z)
        density[k] = rhythm.weight[k] * sharpness * root * root * root / 2
        longer[k] = rhythm.weight[k] * (1 - z * root) / 2
    return total_of(longer)


cdef inline float total_of(const float* parts) noexcept nogil:
    return (((parts[0] + parts[4]) + (parts[2] + parts[6]))
            + ((parts[1] + parts[5]) + (parts[3] + parts[7])))


cdef inline void follow(
    Rhythm* rhythm, const RhythmPrior* prior, float interval_s, const float* density, float clarity
) noexcept nogil:
    """Adapt to one more interval, at which `expect` gave `density`."""
    cdef int k
    cdef float scale = 1 / total_of(density), steady = density[STEADY] * scale
    cdef float error = interval_s / rhythm.period_s - 1, gain, trust
    rhythm.seen += 1
    if rhythm.seen == 0:   # the first beat ends no interval
        return
    if rhythm.seen == 1:
        rhythm.period_s = rhythm.intervals_s[0] = rhythm.intervals_s[1] = interval_s
    else:
        # An odd interval in noise may well be a mistake, and says less about the heart.
        trust = 1 - (1 - clarity) * (1 - steady) * (1 - prior.noisy_gain)
        gain = trust * max(prior.weight_gain, 1 / (rhythm.seen + 3))
        for k in range(PARTS):
            rhythm.weight[k] += gain * (
                density[k] * scale * (1 - total_of(prior.floor)) + prior.floor[k]
                - rhythm.weight[k])
        rhythm.spread += trust * prior.spread_gain * (<float>0.2 + steady) * (
            min(<float>1.3 * fabsf(error), 3 * rhythm.spread) - rhythm.spread)
        rhythm.spread = min(max(rhythm.spread, prior.least_spread), prior.most_spread)
        steady += density[LIKE_LAST] * scale
        gain = max(trust * prior.stray_gain + steady * prior.period_gain, 1 / rhythm.seen)
        rhythm.period_s *= 1 + gain * min(error, <float>0.7)
    rhythm.intervals_s[2], rhythm.intervals_s[1] = rhythm.intervals_s[1], rhythm.intervals_s[0]
    rhythm.intervals_s[0] = interval_s
