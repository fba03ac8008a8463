cimport cython
from phylorec.correction.descent cimport Subtree
from phylorec.memory.arena cimport Arena
from phylorec.models.recurrence cimport Recurrence, Table


@cython.final
cdef class Clades:
    cdef Arena arena
    cdef int count
    cdef int* size
    cdef int* start
    cdef int* left
    cdef int* right
    cdef long long* penalty

    cdef void fill(self, Recurrence recurrence, list tables, int* barred)
    cdef Table either(self, Recurrence recurrence, list tables, int start, int stop)
    cdef Subtree subtree(self, list tables, int clade)
