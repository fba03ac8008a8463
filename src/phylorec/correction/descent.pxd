cimport cython
from phylorec.models.recurrence cimport Recurrence, Table


@cython.final
cdef class Path:
    cdef Recurrence recurrence
    cdef list steps

    cdef bint allows(self, Table table)
    cdef bint reaches(self, Table table, list made)
    cdef void enter(self, Subtree child, Table sibling, long long penalty)
    cdef list tight_entries(self, Table table)


cdef class Subtree:
    cdef Table table
    cdef Subtree first
    cdef Subtree second
    cdef long long penalty
    cdef int label
    cdef int size
    cdef bint undecided

    cdef void decide(self, Path path)


cdef Subtree tip(Table table, int label)
cdef Subtree fork(Subtree first, Subtree second, Table table)
cdef void settle(Subtree top, Path path)
