# Sizes that the kernels of the PPG method `auto` share. The weights were fitted to them.

cdef enum:
    INNER_FS = 16        # samples a second
    SPAN = 128           # samples in one analysis
    FFT_LENGTH = 512     # so bins are 1.875 BPM apart
    FIRST_BIN = 10       # 18.75 BPM
    BINS = 128           # candidate rates, up to 256.9 BPM
    STEP_S = 2           # the time between analyses that the tracker was fitted to
    LANES = 4            # PPG channels; or the three axes of acceleration and its magnitude
    LAGS = 6             # of acceleration, in the motion model
    ROWS = 20            # features of each candidate rate
    SUMMARIES = 10       # features of the whole analysis
    REACH = 8            # bins that the rate can move in one step, short of a jump
    MOVES = 2 * REACH + 1


# What the network says about one analysis, all as logits.
cdef struct Scores:
    float rate[BINS]
    float move[MOVES]
    float jump
    float pulse
    float trust
