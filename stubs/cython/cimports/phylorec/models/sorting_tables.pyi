from phylorec.models.sorting_tables import *
