# Two hints for loops whose body is one vector wide. Neither changes a result.
#
# GCC unrolls such a body and then vectorises the loop around it, with a storm of shuffles.
# Calling `keep_in_lanes` in the outer loop stops that. An `unshared` argument overlaps no other.

cdef extern from *:
    """
    #if defined(__GNUC__) && !defined(__clang__)
    #define hrcore_keep_in_lanes() __asm__ volatile("")
    #else
    #define hrcore_keep_in_lanes() ((void)0)
    #endif
    typedef float* __restrict hrcore_unshared;
    """
    void keep_in_lanes "hrcore_keep_in_lanes"() noexcept nogil
    ctypedef float* unshared "hrcore_unshared"
