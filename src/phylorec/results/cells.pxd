cpdef str cell(str text)
