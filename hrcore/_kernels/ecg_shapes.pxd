from .ecg_front cimport Peak
from .ecg_resample cimport StepResampler

cdef enum:
    TEMPLATES = 8
    # A shape is four views of the slope around a peak, end to end. Where each starts:
    CORE = 0       # the slope itself
    SHARP = 32     # its differences, which motion noise hardly reaches
    SMOOTH = 56    # smoothed, which muscle noise hardly reaches
    WIDE = 80      # sums of four, from the P wave to the T wave
    SHAPE_LENGTH = 104
    CORE_LENGTH = 32
    VIEW_LENGTH = 24   # of the other three
    VIEWS = 4
    COMPARISON_LENGTH = 18


cdef struct Template:
    float shape[SHAPE_LENGTH]   # of a beat whose envelope is 1 high
    float energy[VIEWS]
    float height                # of its beats' envelope
    float variance              # of `shape`, as a Kalman filter has it
    float usual_fit             # mean correlation of its beats
    float logit                 # mean log-odds of its close matches
    float surroundings          # the envelope beside the last of them, over its height
    float r_offset, r_sign      # where its R peak is, and which way that points
    float sharpening            # mean offset of the input's R peak from the filtered one
    float heralding             # how often its matches come just before a steeper wave
    int whole_shift             # at which it last fitted
    int credit                  # close matches that may still skip the network
    float interval_s            # mean time from the beat before
    double seen_s


cdef struct Bank:
    Template templates[TEMPLATES]
    float cores[CORE_LENGTH][TEMPLATES]   # unit length, transposed to match all templates at once
    float mass[TEMPLATES]           # recent beats of each shape
    float clear_mass[TEMPLATES]     # those seen without noise, remembered much longer
    float clutter_fit[TEMPLATES]    # how well peaks that were no beats have fitted
    double aged_s


# How a peak fits each template, at the shift that suits that template best.
cdef struct Match:
    float fit[TEMPLATES]
    float shift[TEMPLATES]
    float share[TEMPLATES]
    int best, commonest


cdef void cut_shape(const Peak* peak, float shift, float* shape) noexcept nogil
cdef void match_bank(const Bank* bank, const Peak* peak, Match* match) noexcept nogil
cdef void compare(
    const Bank* bank, const Match* match, int which, const Peak* peak, const float* shape,
    float since_s, float* features,
) noexcept nogil
cdef void count_beat(
    Bank* bank, int which, const Peak* peak, float weight, float noise
) noexcept nogil
cdef void count_clutter(Bank* bank, const Match* match, const Peak* peak) noexcept nogil
cdef void learn(
    Bank* bank, const Match* match, StepResampler source, const Peak* peak, const float* shape,
    float weight, float noise, float since_s,
) noexcept nogil
cdef bint has_settled(const Bank* bank) noexcept nogil
cdef float quick_fit(const Template* template, const Peak* peak) noexcept nogil
cdef double r_position(const Template* template, const Peak* peak, float shift) noexcept nogil


cdef inline float clarity(float noise) noexcept nogil:
    """1 for a peak on a quiet line, falling to 0 as the envelope around it nears its own."""
    cdef float ratio = noise * noise / <float>0.06
    return 1 / (1 + ratio * ratio)
