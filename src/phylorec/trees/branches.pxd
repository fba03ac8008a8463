cimport cython
from phylorec.memory.arena cimport Arena


@cython.final
cdef class Branches:
    cdef Arena arena
    cdef readonly int size
    cdef readonly int height
    cdef int* parent
    cdef int* end
    cdef int* left
    cdef int* right
    cdef int* sibling
    cdef int* depth
    cdef int* head

    cdef bint holds(self, int ancestor, int node) noexcept
    cdef bint apart(self, int first, int second) noexcept
    cdef int ancestor(self, int first, int second) noexcept
    cdef int distance(self, int first, int second) noexcept
    cdef int toward(self, int ancestor, int node) noexcept
