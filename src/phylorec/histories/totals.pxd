cimport cython
from phylorec.memory.arena cimport Arena
from phylorec.memory.index cimport Index


@cython.final
cdef class Totals:
    cdef Arena arena
    cdef int size
    cdef double* sums
    cdef Index pairs
    cdef double* traffic
    cdef int room

    cdef int book(self, int column, int branch, double amount)
    cdef int book_transfer(self, long long pair, double amount)
    cdef int* sorted_pairs(self, Arena scratch)
