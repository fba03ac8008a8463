cimport cython


@cython.final
cdef class Text:
    cdef char* data
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t capacity

    cdef char* room(self, Py_ssize_t size)
    cdef int put(self, str text)
    cdef int mark(self, char character)
    cdef int decimals(self, double value, int places)
    cdef int share(self, double value)
    cdef int exact(self, double value)
    cdef int printed(self, double value, char style, int digits)
