# Element (i, k) is values[i * row_stride + k * column_stride]. Rows that overlap make a
# convolution into a plain product.
cdef struct Strided:
    const float* values
    Py_ssize_t row_stride
    Py_ssize_t column_stride


cdef void add_product(
    float* out, Strided left, const float* right, Py_ssize_t right_stride,
    Py_ssize_t rows, Py_ssize_t depth, Py_ssize_t columns,
) noexcept nogil
