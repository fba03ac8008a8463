from phylorec.models.recurrence cimport Recurrence, Table


cdef Table joined(Recurrence recurrence, Table first, Table second, long long penalty)
cdef void lower(Table table, Table other) noexcept
cdef long long entry(Table table, Py_ssize_t place) noexcept
cdef int compared(Table table, Table other) noexcept
cdef Table masked(Table table, Py_ssize_t start, Py_ssize_t stop)
