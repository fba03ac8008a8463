from phylorec.models.sorting import *
