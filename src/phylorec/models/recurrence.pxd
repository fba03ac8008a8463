cimport cython
from phylorec.histories.graph cimport Graph
from phylorec.trees.branches cimport Branches


@cython.final
cdef class Table:
    cdef int size
    cdef Py_ssize_t num_costs
    cdef int* states
    cdef long long* costs
    cdef long long least


cdef Table new_table(Py_ssize_t num_costs, Py_ssize_t num_states)
cdef int merge_sorted(int* first, int* second, int mark, int* merged)


cdef class Recurrence:
    cdef Branches species
    cdef long long duplication
    cdef long long loss
    cdef long long dearest
    cdef list leaves
    cdef bint least_is_bound

    cdef Table leaf(self, int state)
    cdef Table join(self, Table first, Table second)
    cdef void trace(self, Graph graph, int* end, list[Table] tables)
    cdef double table_bytes(self, int num_genes)
    cdef Graph traced(self, object genes, list[Table] tables)
    cdef list[Table] fill(self, object genes)
