cdef class Windows:
    cdef bint bars(self, int node, int branch) noexcept
    cdef bint agrees(self, Windows other, int node)
