"""How much a peak of the envelope looks like a beat.

Most peaks of a clean ECG are settled cheaply: they are tiny beside the beats, or repeat a beat or a
T wave that the network has lately been sure of. The network judges the rest from their shape, the
envelope around them, their likeness to the templates and their height against recent beats.
"""

cimport cython
from libc.math cimport expf, fabsf, logf, sqrtf

from .beat_chain cimport Candidate, Chain
from .ecg_echoes cimport describe_echoes
from .ecg_front cimport AHEAD, POOL, RATE, Front, Peak
from .ecg_network cimport Network
from .ecg_shapes cimport (
    COMPARISON_LENGTH,
    SHAPE_LENGTH,
    TEMPLATES,
    WIDE,
    Match,
    Template,
    clarity,
    compare,
    count_beat,
    count_clutter,
    cut_shape,
    learn,
    lone_r_position,
    match_bank,
    quick_fit,
    r_position,
    squash,
)
from .simd cimport vectorised

cdef enum:   # where each group of features starts
    VISIBLE = 0
    HEIGHT_RATIO = 1
    OWN_SHAPE = 16       # 32 samples of slope, then 24 coarse ones
    NEAR_ENVELOPE = 72   # 16 bins from -0.77 s to 0.3 s
    FAR_ENVELOPE = 88    # 8 bins from -2.9 s to there
    ECHOES = 96
    COMPARISONS = 112    # with the best template, and the commonest
    FEATURES = 148

FEATURE_COUNT = FEATURES

# Of the beats' height: a peak under the first is dropped beside a beat, under the second anywhere.
cdef float WAVE_SHARE = 0.25, RIPPLE_SHARE = 0.1
cdef float LEAKAGE = 0.015
cdef float LOOSE_FIT = 0.6, CLOSE_FIT = 0.92
cdef float SURE_LOGIT = 5, OBVIOUS_LOGIT = 9
cdef int CREDIT = 24            # obvious peaks between two that the network sees
cdef float LEAST_LOGIT = -6     # for a place in the chain
cdef float LEAST_ODDS = 1e-3    # from the rhythm; less means the refractory time of a sure beat
cdef float LEAST_PRIOR = -6     # log-odds: the rhythm alone cannot stop a shape being learnt
# A shape that keeps coming just before a steeper one is a P wave, however regular it is. The
# network alone can take a tall one for the beat, and its own verdicts then keep it there.
cdef float P_WAVE_LOGIT = 8
cdef float LEAST_TO_LEARN = 0.15
cdef float RECENT_S = 4, PAST_S = 15
cdef double FLAT_S = 0.6   # without a peak; any noise at all gives several a second


cdef inline float highest(const Peak* peak, Py_ssize_t start, Py_ssize_t bins) noexcept nogil:
    cdef Py_ssize_t i
    cdef float top = 0
    for i in range(bins):
        top = max(top, peak.pooled[start + POOL * i])
    return top


cdef inline float lowest(const Peak* peak, Py_ssize_t start, Py_ssize_t bins) noexcept nogil:
    cdef Py_ssize_t i
    cdef float bottom = peak.pooled[start]
    for i in range(1, bins):
        bottom = min(bottom, peak.pooled[start + POOL * i])
    return bottom


cdef inline float sharpest_bend(const float* slope, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    cdef float top = 0
    for i in range(count):
        top = max(top, fabsf(slope[i + 2] - slope[i]))
    return top


cdef inline bint is_before_steeper(const Peak* peak) noexcept nogil:
    """Within a PR interval. A giant T wave may have the higher envelope, but bends less."""
    return (highest(peak, 12, 2) > <float>1.1 * peak.envelope[0]
            and sharpest_bend(peak.slope + 13, 16) > sharpest_bend(peak.slope - 7, 13))


cdef inline float surroundings(const Peak* peak) noexcept nogil:
    return max(highest(peak, -32, 2), highest(peak, 16, 2)) / peak.envelope[0]


cdef vectorised describe_peak(const Peak* peak, float* features, float* noise) noexcept nogil:
    cdef Py_ssize_t i
    cdef float shape[SHAPE_LENGTH]
    cdef const float* e = peak.envelope
    cdef float* bins = features + NEAR_ENVELOPE
    cdef float rise = e[0] - (e - 1)[0], fall = e[0] - e[1], height = e[0], troughs = 0
    cdef float shift = (rise - fall) / (2 * (rise + fall))
    cut_shape(peak, shift, shape)
    # Turned so that the middle is a crest: x and -x then look alike.
    cdef float crest = (shape[14] + shape[15]) - (shape[17] + shape[18])
    cdef float sign = 0.5 if crest > 0 else -0.5 if crest < 0 else 0
    for i in range(32):
        features[OWN_SHAPE + i] = <float>3 * squash(sign * shape[i])
    for i in range(24):
        features[OWN_SHAPE + 32 + i] = <float>3 * squash(sign * shape[WIDE + i])

    for i in range(16):
        bins[i] = peak.pooled[POOL * i - 92]
    for i in range(8):
        features[FAR_ENVELOPE + i] = highest(peak, 4 * POOL * i - 348, 4)
    for i in range(0, 16, 4):
        troughs += min(min(bins[i], bins[i + 1]), min(bins[i + 2], bins[i + 3]))
    noise[0] = min(troughs / (2 * height), <float>2)
    for i in range(24):
        bins[i] = <float>4 * sqrtf(bins[i] / (bins[i] + height)) - <float>2


@cython.final
cdef class Scorer:
    def __init__(self, Front front, Network network, Chain chain):
        if network.inputs != FEATURES:
            raise ValueError(f"the beat network has {network.inputs} inputs, not {FEATURES}")
        self._front, self._network, self._chain = front, network, chain
        self._memory.last_beat_s = self._memory.obscured_s = -10

    cdef void score(self, const Peak* peak, bint is_final) noexcept nogil:
        """Add the peak to the chain, unless it is surely no beat. Learn from it if it is final."""
        cdef Match match
        cdef Candidate candidate
        cdef double position, now_s = peak.index / <double>RATE
        if is_final:
            if now_s - self._memory.last_peak_s > FLAT_S:
                self._memory.obscured_s = now_s - FLAT_S / 2
            self._memory.last_peak_s = now_s
        if self._is_negligible(peak):
            return
        if self._is_same_t_wave(peak):
            self._memory.t_wave_credit -= is_final
            return
        cdef int obvious = self._obvious_template(peak)
        cdef Template* template
        if obvious >= 0:
            template = &self._bank.templates[obvious]
            position = r_position(template, peak, template.whole_shift)
        else:
            match_bank(&self._bank, peak, &match)
            template = &self._bank.templates[match.best]
            if match.fit[match.best] > LOOSE_FIT:
                position = r_position(template, peak, match.shift[match.best])
            else:
                position = lone_r_position(self._front, peak)
        candidate = Candidate(time_s=position / RATE, logit=OBVIOUS_LOGIT, height=peak.envelope[0],
                              clarity=1, obscured_s=self._memory.obscured_s)
        cdef float odds = self._chain.offer(candidate.time_s)
        if odds < LEAST_ODDS:
            return
        if obvious < 0:
            self._ask_network(peak, &match, is_final, max(logf(odds), LEAST_PRIOR), &candidate)
        elif is_final:
            template.credit -= 1
            count_beat(&self._bank, obvious, peak, 1, 0)
            self._remember(peak, 1)
        if candidate.logit > LEAST_LOGIT:
            self._chain.accept(&candidate)

    cdef bint _is_negligible(self, const Peak* peak) noexcept nogil:
        cdef float height = peak.envelope[0], beat_height = self._memory.low_beat_height
        # A trace of hum passes the filters, and rounding makes ripples on a steep ramp.
        if peak.visible <= 0 or height < LEAKAGE * peak.unfiltered + <float>1e-18:
            return True
        if beat_height == 0:
            return height < RIPPLE_SHARE * highest(peak, -20, 6)
        if height >= WAVE_SHARE * beat_height:
            return False
        if peak.visible < POOL:   # too little of it shows to outweigh its smallness
            return True
        # Both tests need a large peak close by too, so a signal that shrinks is soon followed.
        if height < RIPPLE_SHARE * beat_height and (
            peak.index < RATE * (self._memory.last_beat_s + 1.3)
            or height < RIPPLE_SHARE * highest(peak, -156, 24)
        ):
            return True
        return height < WAVE_SHARE * highest(peak, -44, 10)

    cdef bint _is_same_t_wave(self, const Peak* peak) noexcept nogil:
        cdef const Memory* memory = &self._memory
        cdef float since_s = <float>(peak.index / <double>RATE - memory.last_beat_s)
        return (memory.t_wave_credit > 0 and fabsf(since_s - memory.t_wave_s) < 0.04
                and peak.envelope[0] < 1.3 * memory.t_wave_height)

    cdef int _obvious_template(self, const Peak* peak) noexcept nogil:
        """A template that the network has lately been sure of, and that fits closely; or -1."""
        cdef const Template* template
        cdef float height = peak.envelope[0]
        cdef int k
        for k in range(TEMPLATES):
            template = &self._bank.templates[k]
            if (template.credit > 0
                    and <float>0.65 * template.height < height < <float>1.5 * template.height
                    and surroundings(peak) < <float>1.2 * template.surroundings + <float>0.2
                    and quick_fit(template, peak) > CLOSE_FIT):
                return k
        return -1

    cdef void _ask_network(
        self, const Peak* peak, const Match* match, bint is_final, float prior, Candidate* candidate
    ) noexcept nogil:
        """The network is trained so that its logit plus `prior` is the log-odds of a beat."""
        cdef float features[FEATURES]
        cdef float shape[SHAPE_LENGTH]
        cdef float noise, fit, logit, chance
        cdef float since_s = <float>min(max(
            peak.index / <double>RATE - self._memory.last_beat_s, 0.05), 3.0)
        cdef int k
        cdef bint is_sure
        cdef Template* template = &self._bank.templates[match.best]
        describe_peak(peak, features, &noise)
        describe_echoes(peak, features + ECHOES)
        self._describe_history(peak, features)
        features[14] = features[15] = 0
        for k in range(TEMPLATES):
            fit = max(match.fit[k], <float>0) * match.fit[k]
            features[14] += 2 * match.share[k] * fit * fit
            features[15] = max(features[15], fit * fit)
        cut_shape(peak, match.shift[match.commonest], shape)
        compare(&self._bank, match, match.commonest, peak, shape, since_s,
                features + COMPARISONS + COMPARISON_LENGTH)
        if match.best != match.commonest:
            cut_shape(peak, match.shift[match.best], shape)
        compare(&self._bank, match, match.best, peak, shape, since_s, features + COMPARISONS)

        logit = min(self._network.run(features, peak.index / <float>RATE, prior)[0], OBVIOUS_LOGIT)
        cdef bint heralds = is_before_steeper(peak)
        if match.fit[match.best] > LOOSE_FIT:
            if heralds:
                logit -= P_WAVE_LOGIT * max(2 * template.heralding - 1, 0.0)
            if is_final and logit + prior > -2:
                template.heralding += (heralds - template.heralding) / 6
        # Broad waves fill most troughs of a clean ECG too, and a wide beat's own height is low.
        cdef float scale = self._memory.low_beat_height or candidate.height
        cdef float floor = <float>1.5 * (lowest(peak, -204, 15) + lowest(peak, -84, 15))
        candidate.logit, candidate.clarity = logit, clarity(min(floor / scale, <float>2))
        if not is_final:
            return
        chance = 1 / (1 + expf(-max(logit + prior, <float>-30)))
        if chance < 0.5:
            count_clutter(&self._bank, match, peak)
        if (logit + prior < -SURE_LOGIT and since_s < 0.4
                and 2 * peak.envelope[0] < self._memory.low_beat_height):
            self._memory.t_wave_s, self._memory.t_wave_height = since_s, peak.envelope[0]
            self._memory.t_wave_credit = CREDIT
        if chance > LEAST_TO_LEARN:
            learn(&self._bank, match, self._front, peak, shape, chance * chance, noise, since_s)
        if match.fit[match.best] > CLOSE_FIT:
            logit += max(prior, <float>0)
            template.logit += (logit - template.logit) / 3
            template.surroundings = surroundings(peak)
            is_sure = min(logit, template.logit) > SURE_LOGIT and clarity(noise) > 0.5
            template.credit = CREDIT if is_sure else 0
        self._remember(peak, chance)

    cdef void _describe_history(self, const Peak* peak, float* features) noexcept nogil:
        cdef const Memory* memory = &self._memory
        cdef double now_s = peak.index / <double>RATE
        cdef float height = peak.envelope[0], log_height = logf(height)
        cdef float since_s = <float>(now_s - memory.last_beat_s)
        cdef float idle_s = <float>(now_s - memory.last_scored_s)
        cdef bint has_beats = memory.past_beats > 0
        features[VISIBLE] = 2 * (1 - peak.visible / AHEAD)
        features[HEIGHT_RATIO] = 2 * squash(log_height - memory.log_beat_height) if has_beats else 0
        features[2] = 2 * squash(2 * memory.beat_height_spread)
        features[3] = (2 * squash((log_height - memory.log_clutter_height) / 2)
                       if memory.log_clutter_height != 0 else 0)
        features[4] = 2 * (height - memory.last_beat_height) / (height + memory.last_beat_height)
        features[5] = 4 * min(since_s, <float>0.6) - 2
        features[6] = 2 * squash(since_s / 2)
        features[7] = memory.last_beat_chance
        features[8] = 2 * squash(memory.recent_beats / (RECENT_S + idle_s))
        features[9] = 2 * squash(memory.past_beats / (PAST_S + idle_s))
        features[10] = 4 * memory.past_doubt / (memory.past_beats + <float>0.5)
        features[11] = 2 / (1 + <float>now_s / 2)
        features[12] = max(1 - 2 * <float>now_s, <float>0)
        features[13] = 2 * squash(idle_s)

    cdef void _remember(self, const Peak* peak, float chance) noexcept nogil:
        cdef Memory* memory = &self._memory
        cdef double now_s = peak.index / <double>RATE
        cdef float idle_s = <float>(now_s - memory.last_scored_s)
        cdef float height = peak.envelope[0], log_height = logf(height), gain, change
        cdef float weight = chance * chance + <float>1e-6, kept = PAST_S / (PAST_S + idle_s)
        memory.last_scored_s = now_s
        memory.recent_beats = memory.recent_beats * RECENT_S / (RECENT_S + idle_s) + weight
        gain = weight / memory.recent_beats
        change = log_height - memory.log_beat_height
        memory.log_beat_height += gain * change
        if memory.past_beats > 0:
            memory.beat_height_spread += gain * (fabsf(change) - memory.beat_height_spread)
        memory.past_beats = memory.past_beats * kept + chance + <float>1e-6
        memory.past_doubt = memory.past_doubt * kept + chance * (1 - chance) + <float>1e-9
        if chance < 0.5:
            gain = 0.15 if memory.log_clutter_height != 0 else 1
            memory.log_clutter_height += gain * (log_height - memory.log_clutter_height)
            if 2 * height > memory.last_beat_height:
                memory.obscured_s = now_s
            return
        memory.last_beat_s, memory.last_beat_height, memory.last_beat_chance = now_s, height, chance
        # It falls at once and rises slowly: the smaller of two kinds of beat sets it.
        memory.low_beat_height = (height if memory.low_beat_height == 0
                                  else min(height, <float>1.1 * memory.low_beat_height))
