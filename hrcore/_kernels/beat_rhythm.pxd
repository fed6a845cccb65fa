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
    float seen             # intervals since the chain began; -1 before its first beat
    float centre_s[PARTS]  # these two follow from the rest, and are kept since `expect` is hot
    float sharpness[PARTS]


# A rhythm's word on one interval.
cdef struct Forecast:
    float parts[PARTS]   # weighted densities
    float density        # their sum
    float longer         # the chance of a longer interval


cdef void start_rhythm(Rhythm* rhythm) noexcept nogil
cdef void expect(const Rhythm* rhythm, float interval_s, Forecast* forecast) noexcept nogil
cdef void follow(
    Rhythm* rhythm, float interval_s, const Forecast* forecast, float clarity
) noexcept nogil
