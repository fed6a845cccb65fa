"""The part of each PPG channel that acceleration explains, by ridge regression.

There are two predictions. This analysis's own fit follows quick changes, but swallows a pulse that
is near the cadence. The mean of earlier fits does not, because the pulse's phase averages out.
"""

from libc.string cimport memcpy, memset

from .ppg_lanes cimport keep_in_lanes
from .ppg_matrix cimport Strided, add_product
from .ppg_shape cimport LANES, SPAN
from .simd cimport vectorised

cdef enum:
    WIDTH = TERMS + 2 * LANES   # a row of the normal equations, its right-hand sides, and padding

cdef float RIDGE = 0.02           # of the mean regressor's energy
cdef float NOISE_FLOOR_G = 0.01   # a still wrist's accelerometer feels the pulse: do not cancel it


cdef vectorised solve(float* system, float* weights) noexcept nogil:
    """Eliminate on the upper triangle, which the ridge keeps positive definite."""
    cdef Py_ssize_t i, j, k
    cdef float factor, inverse
    cdef float pivot[WIDTH]
    cdef float sums[LANES]
    for k in range(TERMS):
        inverse = 1 / system[k * WIDTH + k]
        for j in range(WIDTH):
            pivot[j] = system[k * WIDTH + j] * inverse
        for i in range(k + 1, TERMS):
            keep_in_lanes()
            factor = system[k * WIDTH + i]
            for j in range(WIDTH):
                system[i * WIDTH + j] -= factor * pivot[j]
        for j in range(WIDTH):
            system[k * WIDTH + j] = pivot[j]
    for k in range(TERMS - 1, -1, -1):
        for j in range(LANES):
            sums[j] = weights[k * 2 * LANES + j] = system[k * WIDTH + TERMS + j]
        for i in range(k):
            keep_in_lanes()
            factor = system[i * WIDTH + k]
            for j in range(LANES):
                system[i * WIDTH + TERMS + j] -= factor * sums[j]


cdef void predict_motion(
    Coupling* coupling, const float* accel_g, const float* ppg, const double* gain,
    double renewal, float* predicted,
) noexcept nogil:
    """Fill `predicted` (SPAN, 2 LANES) from this fit, then from the earlier ones.

    `accel_g` is (SPAN + LAGS, LANES), of which the last row is padding. `ppg` is (SPAN, LANES),
    each channel scaled by its `gain`. This fit takes the share `renewal` of `coupling`.
    """
    cdef float both[SPAN][2 * LANES]
    cdef float products[2 * LANES][TERMS]
    cdef float system[TERMS][WIDTH]
    cdef float weights[TERMS][2 * LANES]
    cdef const float* tail = accel_g + SPAN * LANES
    cdef Py_ssize_t i, j
    cdef float ridge = 0
    for i in range(SPAN):
        memcpy(both[i], accel_g + i * LANES, LANES * sizeof(float))
        memcpy(&both[i][LANES], ppg + i * LANES, LANES * sizeof(float))
    memset(products, 0, sizeof(products))
    add_product(&products[0][0], Strided(&both[0][0], 1, 2 * LANES), accel_g, LANES,
                2 * LANES, SPAN, TERMS)

    # One lag later, a sum differs only in its first and last terms.
    memset(system, 0, sizeof(system))
    for i in range(TERMS):
        if i < LANES:
            for j in range(TERMS):
                system[i][j] = products[i][j]
        else:
            for j in range(i - LANES, TERMS - LANES):
                system[i][j + LANES] = (system[i - LANES][j] + tail[i - LANES] * tail[j]
                                        - accel_g[i - LANES] * accel_g[j])
        for j in range(LANES):
            system[i][TERMS + j] = products[LANES + j][i]
        ridge += system[i][i]
    ridge = RIDGE * ridge / <int>TERMS + <int>SPAN * NOISE_FLOOR_G * NOISE_FLOOR_G
    for i in range(TERMS):
        system[i][i] += ridge
    solve(&system[0][0], &weights[0][0])

    cdef double earlier, unit
    for j in range(LANES):
        unit = 1 / gain[j] if gain[j] else 0
        for i in range(TERMS):
            earlier = coupling.weights[i][j]
            # A fit from before a collapse of the gain must not overflow.
            weights[i][LANES + j] = <float>max(-1e3, min(earlier * gain[j], 1e3))
            earlier = weights[i][LANES + j]
            coupling.weights[i][j] = (earlier + renewal * (weights[i][j] - earlier)) * unit
    memset(predicted, 0, SPAN * 2 * LANES * sizeof(float))
    add_product(predicted, Strided(accel_g, LANES, 1), &weights[0][0], 2 * LANES,
                SPAN, TERMS, 2 * LANES)
