from phylorec.histories.graph cimport Graph


cdef object count_histories(Graph graph, double* chance)
