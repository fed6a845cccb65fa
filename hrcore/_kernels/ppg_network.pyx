"""The learned scorer: convolutions along frequency, steered by a summary of the whole analysis.

tools/fit/ppg_auto/model.py is its twin for training, and a test holds the two together.
"""

cimport cython
from libc.string cimport memcpy, memset

from .ppg_features cimport Features
from .ppg_lanes cimport keep_in_lanes, unshared
from .ppg_matrix cimport Strided, add_product
from .ppg_shape cimport MOVES, ROWS, SUMMARIES, Scores
from .simd cimport vectorised

cdef enum:
    SIZE = PLACES * WIDTH
    RATE_COLUMNS = 8   # two are used; the product needs eight


@cython.final
cdef class Layer:
    def __init__(self, arrays, name, Py_ssize_t inputs, Py_ssize_t outputs, Py_ssize_t places=1):
        weights, bias = arrays[f"{name}.weight"], arrays[f"{name}.bias"]
        if weights.shape != (inputs, outputs) or bias.shape != (places * outputs,):
            raise ValueError(f"the weights of layer {name!r} do not fit this build; reinstall")
        self.weights, self.bias = weights, bias


cdef vectorised dense(Layer layer, const float* inputs, float* out, bint rectify) noexcept nogil:
    """Every layer that comes here is padded to CONTEXT outputs."""
    cdef Py_ssize_t i, j
    cdef float sums[CONTEXT]
    cdef const float* weights = &layer.weights[0, 0]
    memcpy(sums, &layer.bias[0], sizeof(sums))
    for i in range(layer.weights.shape[0]):
        keep_in_lanes()
        for j in range(CONTEXT):
            sums[j] += inputs[i] * weights[i * CONTEXT + j]
    for j in range(CONTEXT):
        out[j] = 0 if rectify and sums[j] < 0 else sums[j]


cdef vectorised spread(const float* bias, float* sums) noexcept nogil:
    cdef float row[WIDTH]
    cdef Py_ssize_t place, j
    memcpy(row, bias, sizeof(row))
    for place in range(PLACES):
        for j in range(WIDTH):
            sums[place * WIDTH + j] = row[j]


cdef vectorised add_bias(const float* bias, float* sums) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(SIZE):
        sums[i] += bias[i]


cdef vectorised add_rectified(const float* sums, float* hidden) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(SIZE):
        hidden[i] += sums[i] if sums[i] > 0 else 0


cdef vectorised blend(const float* values, float share, float* into) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(SIZE):
        # The constant keeps a fading memory from becoming subnormal.
        into[i] += share * (values[i] - into[i]) + <float>1e-12


cdef vectorised pool(const float* hidden, unshared pooled) noexcept nogil:
    """The mean over places, then the maximum."""
    cdef float total[4 * WIDTH]
    cdef float most[4 * WIDTH]
    cdef Py_ssize_t place, j
    memset(total, 0, sizeof(total))
    memset(most, 0, sizeof(most))
    for place in range(0, PLACES, 4):
        for j in range(4 * WIDTH):
            total[j] += hidden[place * WIDTH + j]
            most[j] = max(most[j], hidden[place * WIDTH + j])
    memset(pooled, 0, 2 * WIDTH * sizeof(float))
    for place in range(4):
        for j in range(WIDTH):
            pooled[j] += total[place * WIDTH + j] / <int>PLACES
            pooled[WIDTH + j] = max(pooled[WIDTH + j], most[place * WIDTH + j])


cdef inline void convolve(
    Layer layer, const float* inputs, Py_ssize_t stride, float* sums
) noexcept nogil:
    cdef Py_ssize_t columns = layer.weights.shape[1]
    add_product(sums, Strided(inputs, stride, 1), &layer.weights[0, 0], columns,
                PLACES, layer.weights.shape[0], columns)


cdef inline void refine(Layer layer, float* hidden, float* sums) noexcept nogil:
    """One residual layer, three places wide, on top of `sums`."""
    convolve(layer, hidden - <int>WIDTH, WIDTH, sums)
    add_rectified(sums, hidden)


@cython.final
cdef class Network:
    """`mode`, "causal" or "offline", picks the last layers."""

    def __init__(self, arrays, mode):
        self._summary = Layer(arrays, "summary", SUMMARIES, CONTEXT)
        self._entry = Layer(arrays, "entry", 4 * ROWS, WIDTH, PLACES)
        self._first = Layer(arrays, "first", 3 * WIDTH, WIDTH)
        self._context = Layer(arrays, "context", 2 * WIDTH + SUMMARIES, CONTEXT)
        self._steer = Layer(arrays, "steer", CONTEXT, CONTEXT)
        self._recall = Layer(arrays, "recall", WIDTH, WIDTH, 0)
        self._second = Layer(arrays, "second", 3 * WIDTH, WIDTH, 0)
        self._third = Layer(arrays, "third", 3 * WIDTH, WIDTH)
        self._outlook = Layer(arrays, "outlook", 2 * WIDTH + CONTEXT, CONTEXT)
        self._rate = Layer(arrays, f"{mode}.rate", WIDTH, RATE_COLUMNS, 0)
        self._verdict = Layer(arrays, f"{mode}.verdict", CONTEXT, CONTEXT)

    cdef void score(self, const Features* features, float renewal, Scores* scores) noexcept nogil:
        """This analysis takes the share `renewal` of the network's memory."""
        cdef float padded[SIZE + 2 * WIDTH]
        cdef float sums[SIZE]
        cdef float overview[2 * WIDTH + CONTEXT]
        cdef float whole[CONTEXT]
        cdef float* hidden = padded + <int>WIDTH
        cdef float* context = overview + 2 * WIDTH
        cdef Py_ssize_t i
        memset(padded, 0, sizeof(padded))

        dense(self._summary, features.summary, whole, False)
        spread(whole, sums)
        add_bias(&self._entry.bias[0], sums)
        convolve(self._entry, &features.rows[0][0], 2 * ROWS, sums)
        add_rectified(sums, hidden)
        spread(&self._first.bias[0], sums)
        refine(self._first, hidden, sums)

        pool(hidden, overview)
        memcpy(context, features.summary, sizeof(features.summary))
        dense(self._context, overview, context, True)
        dense(self._steer, context, whole, False)
        spread(whole, sums)
        blend(hidden, renewal, self._memory)
        convolve(self._recall, self._memory, WIDTH, sums)
        refine(self._second, hidden, sums)
        spread(&self._third.bias[0], sums)
        refine(self._third, hidden, sums)

        memset(sums, 0, PLACES * RATE_COLUMNS * sizeof(float))
        convolve(self._rate, hidden, WIDTH, sums)
        for i in range(BINS):
            scores.rate[i] = sums[i // 2 * RATE_COLUMNS + i % 2]
        pool(hidden, overview)
        dense(self._outlook, overview, whole, True)
        dense(self._verdict, whole, whole, False)
        memcpy(scores.move, whole, sizeof(scores.move))
        scores.jump, scores.pulse, scores.trust = whole[MOVES], whole[MOVES + 1], whole[MOVES + 2]
