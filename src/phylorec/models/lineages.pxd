from phylorec.memory.arena cimport Arena
from phylorec.models.recurrence cimport Recurrence, Table
from phylorec.models.routes cimport Routes


cdef class Lineages(Recurrence):
    cdef Arena arena
    cdef Routes routes
    cdef long long transfer
    cdef long long transfer_loss
    cdef bint unsampled
    cdef int num_cells
    cdef int landing
    cdef int* top
    cdef int* bottom
    cdef int* offset
    cdef int* cells
    cdef int* branch
    cdef int* time

    cdef int cell(self, int branch, int time) noexcept
    cdef int meeting(self, int cell, int recipient) noexcept
