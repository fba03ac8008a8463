cimport cython
from phylorec.histories.optima cimport Optima
from phylorec.memory.arena cimport Arena


@cython.final
cdef class Walker:
    cdef Optima optima
    cdef Arena arena
    cdef int* stack
    cdef int* visited
    cdef int* turn
    cdef int* chosen
    cdef int size
    cdef unsigned long long state

    cdef void walk(self, int fixed, bint at_random)
    cdef int drawn(self, int v)
    cpdef bint advance(self)
    cpdef void draw(self)
