cimport cython
from phylorec.memory.arena cimport Arena
from phylorec.models.recurrence cimport Recurrence, Table
from phylorec.models.sorting_tables cimport Inheritance, Spread
from phylorec.models.windows cimport Windows


cdef class SortingCosts(Recurrence):
    cdef Arena arena
    cdef Inheritance sets
    cdef long long transfer
    cdef long long landing_loss
    cdef Windows windows
    cdef int node
    cdef Spread first
    cdef Spread second
    cdef int* merged
    cdef int* barred
    cdef int* slot
    cdef int* new_states
    cdef long long* new_costs
    cdef long long* new_sets
    cdef int num_new
    cdef long long work

    cdef int load(self, Table first, Table second)
    cdef long long vertical(self, int a, int b) noexcept
    cdef bint list_states(self, int s) noexcept
    cdef int add_state(self, int s, long long inheritors) noexcept
    cdef int offer(self, long long inheritors, long long cost) noexcept
    cdef int offer_transfers(self, int s, Spread kept, Spread sent) noexcept
    cdef Table finished(self)
