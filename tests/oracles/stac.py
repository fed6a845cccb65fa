"""STAC's equations (5) to (15), at 128 Hz."""

import numpy as np

FS = 128
SMALL = np.arange(-6, 7)


def spline_wavelet(ecg):
    """Scale 2**2, causal."""
    smooth = np.convolve(ecg, np.array([1, 3, 3, 1]) / 8)
    return np.convolve(smooth, [2, 0, -2])[: len(ecg)]


def r_peaks(wavelet):
    """T_RP of every evaluation that is no error, in samples."""
    q = np.concatenate([wavelet, np.zeros(4 * FS)])  # so that negative indices read 0
    t, t_min, t_max, length = round(1.5 * FS), FS // 4, round(1.5 * FS), round(1.5 * FS)
    peaks, history = [], []
    while t + 13 < len(wavelet):
        i = np.arange(length)
        w2 = np.select([i < length / 4, i < 3 * length / 4], [1, 0.75], 0.5)
        shifts = np.arange(t_min, t_max + 1)
        w1 = np.select([shifts <= 0.546 * FS, shifts <= 0.983 * FS], [1, 0.75], 0.5)
        cc_st = w1 * np.array([np.sum(w2 * q[t - i] * q[t - shift - i]) for shift in shifts])
        ihr = shifts[cc_st.argmax()]
        error = cc_st.max() <= 0 or 2 * cc_st.max() < _lower_median(history[-5:] or [0])
        history.append(max(cc_st.max(), 0))
        if error:
            t, t_min, t_max, length = t + FS, FS // 4, round(1.5 * FS), round(1.5 * FS)
            continue

        backs = np.arange(-6, length + 6)
        cc_sw = np.array([q[t - back - SMALL] @ q[t - back - ihr - SMALL] for back in backs])
        after_last = min(length, t - int(peaks[-1] + 0.5) - 24) if peaks else length
        t_peak = cc_sw[6 : 6 + after_last].argmax()
        candidates = (cc_sw >= 0.75 * cc_sw[6 + t_peak]) & (np.abs(backs - t_peak) <= 6)
        peaks.append(t - backs[candidates].mean())
        t_max = int(1.25 * ihr) if ihr <= 1.2 * FS else round(1.5 * FS)
        t_min = int(0.75 * ihr) if ihr >= FS / 3 else FS // 4
        t, length = int(peaks[-1] + 0.5) + t_max, t_max - t_min
    return np.array(peaks)


def _lower_median(values):
    return sorted(values)[(len(values) - 1) // 2]
