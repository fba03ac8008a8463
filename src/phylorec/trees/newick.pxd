from phylorec.memory.text cimport Text


cdef class NewickWriter:
    cdef int write(self, Text text, object tree)
    cdef int annotate(self, Text text, int node)
