"""The PPG method `auto` in plain NumPy and double precision. Time runs along axis 0."""

import numpy as np

FS, SPAN, LAGS, BLOCK = 16, 128, 6, 8
BINS = np.arange(10, 138)
BPM = 1.875 * BINS
ROWS = [
    *("raw", "clean", "motion", "raw joint", "clean joint", "steady", "late", "early"),
    *("raw x2", "clean x2", "motion x2", "late x2", "clean /2", "motion /2", "clean x3"),
    *("clean x3/2", "motion size", "clean previous", "clean usual", "motion recent"),
]


def renewal(step, memory_s):
    """The share of a running mean that goes to this step, with steps 2 s apart."""
    return max(1 - np.exp(-2 / memory_s), 1 / (step + 1))


def unit(values):
    return values / np.sqrt((values**2).mean(axis=0))


def burst_weights(values, length):
    first = (SPAN - length) // BLOCK
    energy = (values**2).reshape(SPAN // BLOCK, -1).sum(axis=1)[first:]
    loudness = np.convolve(np.pad(energy, 1, "edge"), np.ones(3), "valid")
    ceiling = 1.5 * np.sort(loudness)[len(loudness) // 2]
    middles = BLOCK * (first + np.arange(len(loudness)) + 0.5) - 0.5
    weights = np.interp(np.arange(SPAN), middles, np.sqrt(np.minimum(1, ceiling / loudness)))
    return weights[:, np.newaxis]


def ridge_regression(regressors, targets):
    gram = regressors.T @ regressors
    ridge = 0.02 * gram.diagonal().mean() + SPAN * 0.01**2
    return np.linalg.solve(gram + ridge * np.eye(len(gram)), regressors.T @ targets)


def spectrum(columns, taper):
    tapered = columns.reshape(SPAN, -1) * taper[:, np.newaxis]
    power = (np.abs(np.fft.rfft(tapered, 4 * SPAN, axis=0)[:-1]) ** 2).sum(axis=1)
    return np.pad((power / power[::2].mean()) ** 0.25 if power.any() else power, (0, 256))


def analyses(ppg, accel_g, ends, tapers, length):
    """Each analysis's signals as spectra, and its motion, from the high-passed signals at FS."""
    whole, late, early = tapers
    inside = (np.arange(SPAN) >= SPAN - length)[:, np.newaxis]
    coupling, likeness = np.zeros((4 * LAGS, ppg.shape[1])), 0
    for step, end in enumerate(ends):
        raw = np.pad(ppg[end - length : end], [(SPAN - length, 0), (0, 0)])
        weights = burst_weights(unit(raw), length)
        gain = 1 / np.sqrt(((weights * raw) ** 2).mean(axis=0))
        raw = gain * weights * raw

        recent_g = np.pad(accel_g[:end], [(SPAN + LAGS, 0), (0, 0)])[-(SPAN + LAGS - 1) :]
        recent_g[: SPAN - length] = 0
        motion_g = np.sqrt((recent_g[:, :3] ** 2).sum() / length)
        time = np.arange(len(recent_g))
        recent_g *= weights[np.where(time < SPAN, np.maximum(time - 3, SPAN - length), -1)]
        lagged = np.hstack([recent_g[lag : lag + SPAN] for lag in range(LAGS)])
        fit = ridge_regression(lagged, raw)
        steady = unit(inside * (raw - lagged @ (coupling * gain)))
        coupling += renewal(step, 10) * (fit / gain - coupling)
        clean = unit(inside * (raw - lagged @ fit))
        weights = burst_weights(clean, length)
        clean = unit(weights * clean)

        likeness += renewal(step, 10) * (clean[::2].T @ clean[::2] - likeness)
        signs = []
        for channel, row in enumerate(likeness):
            signs.append(-1 if row[:channel] @ signs < 0 else 1)
        signals = raw, clean, recent_g[-SPAN:, :3], raw @ signs, clean @ signs
        spectra = [spectrum(values, whole) for values in (*signals, weights * steady @ signs)]
        yield [*spectra, spectrum(clean @ signs, late), spectrum(clean @ signs, early)], motion_g


def feature_rows(analyses):
    previous = usual = recent = last_joint = np.zeros(len(BINS))
    for step, (spectra, motion_g) in enumerate(analyses):
        raw, clean, motion, _, joint, _, late, _ = spectra
        previous = previous + renewal(step, 2) * (last_joint - previous)
        usual = usual + renewal(step, 16) * (clean[BINS] - usual)
        recent = recent + renewal(step, 6) * (motion[BINS] - recent)
        last_joint = joint[BINS]
        yield np.column_stack(
            [
                *(values[BINS] for values in spectra),
                *(values[2 * BINS] for values in (raw, clean, motion, late)),
                *((values[BINS // 2] + values[(BINS + 1) // 2]) / 2 for values in (clean, motion)),
                *(clean[3 * BINS], clean[3 * BINS // 2], np.sqrt(np.tanh(motion_g)) * motion[BINS]),
                *(previous, usual, recent),
            ]
        )


def network(weights, mode, features):
    """For each pair of rows and summary, the logits of the rates and the 20 of the verdict."""

    def layer(name, inputs):
        outputs, bias = inputs @ weights[f"{name}.weight"].astype(float), weights[f"{name}.bias"]
        return outputs + (bias.reshape(-1, outputs.shape[-1]).squeeze() if bias.size else 0)

    def around(values, taps, stride=1):
        padded = np.pad(values, [(1, 1), (0, 0)])
        return np.hstack([padded[tap : tap + len(values) : stride] for tap in range(taps)])

    def pooled(hidden, more):
        return np.r_[hidden.mean(axis=0), hidden.max(axis=0), more]

    memory = 0
    for step, (rows, summary) in enumerate(features):
        hidden = (layer("entry", around(rows, 4, 2)) + layer("summary", summary)[:16]).clip(0)
        hidden += layer("first", around(hidden, 3)).clip(0)
        context = layer("context", pooled(hidden, summary)).clip(0)
        memory += renewal(step, 6) * (hidden - memory)
        steering = layer("steer", context)[:16] + layer("recall", memory)
        hidden += (layer("second", around(hidden, 3)) + steering).clip(0)
        hidden += layer("third", around(hidden, 3)).clip(0)
        outlook = layer("outlook", pooled(hidden, context)).clip(0)
        yield layer(f"{mode}.rate", hidden)[:, :2].ravel(), layer(f"{mode}.verdict", outlook)[:20]


def chances(logits):
    odds = np.exp(np.maximum(logits - logits.max(), -25))
    return odds / odds.sum()


def track(rates, moves, jumps, causal):
    """The forward or the forward-backward algorithm, with whole transition matrices."""
    transitions = [
        sum(chance * np.eye(len(BINS), k=move - 8) for move, chance in enumerate(chances(logits)))
        + (1e-7 + 1 / (1 + np.exp(-jump))) / len(BINS)
        for logits, jump in zip(moves, jumps, strict=True)
    ]
    beliefs = [np.ones(len(BINS))]
    for transition, logits in zip(transitions, rates, strict=True):
        belief = chances(logits) * (transition @ beliefs[-1])
        beliefs.append(belief / belief.sum())
    beliefs, later = np.array(beliefs[1:]), np.ones(len(BINS))
    for step in range(0 if causal else len(rates) - 1, 0, -1):
        later = transitions[step].T @ (chances(rates[step]) * later / later.sum())
        beliefs[step - 1] *= later
    return beliefs / beliefs.sum(axis=1, keepdims=True)


def median_and_odds(belief):
    """The median rate, and the log-odds of being within 5 BPM of it."""
    edges, below = np.r_[BPM, BPM[-1] + 1.875] - 1.875 / 2, np.r_[0, np.cumsum(belief)]
    bpm = np.interp(0.5, below, edges)
    near = np.ptp(np.interp([bpm - 5, bpm + 5], edges, below))
    return bpm, np.log((near + 1e-3) / (1 - near + 1e-3))
