"""The small float32 matrix product behind the motion model and the network."""

from .simd cimport vectorised

cdef enum:
    TILE = 8   # a tile of sums fills eight AVX2 registers, or sixteen NEON ones


cdef inline void add_tile(
    float* out, Py_ssize_t out_stride, const float* left, Py_ssize_t row_stride,
    Py_ssize_t column_stride, const float* right, Py_ssize_t right_stride, Py_ssize_t depth,
) noexcept nogil:
    cdef float sums[TILE][TILE]
    cdef Py_ssize_t i, j, k
    for i in range(TILE):
        for j in range(TILE):
            sums[i][j] = out[i * out_stride + j]
    for k in range(depth):
        for j in range(TILE):
            for i in range(TILE):
                sums[i][j] += (left[i * row_stride + k * column_stride]
                               * right[k * right_stride + j])
    for i in range(TILE):
        for j in range(TILE):
            out[i * out_stride + j] = sums[i][j]


cdef vectorised add_tiles(
    float* out, Strided left, const float* right, Py_ssize_t right_stride,
    Py_ssize_t rows, Py_ssize_t depth, Py_ssize_t columns,
) noexcept nogil:
    cdef Py_ssize_t row, column
    for row in range(rows // TILE):
        for column in range(columns // TILE):
            add_tile(out + TILE * (row * columns + column), columns,
                     left.values + TILE * row * left.row_stride, left.row_stride,
                     left.column_stride, right + TILE * column, right_stride, depth)


cdef void add_product(
    float* out, Strided left, const float* right, Py_ssize_t right_stride,
    Py_ssize_t rows, Py_ssize_t depth, Py_ssize_t columns,
) noexcept nogil:
    """out (rows, columns) += left (rows, depth) @ right; rows and columns are multiples of 8."""
    add_tiles(out, left, right, right_stride, rows, depth, columns)
