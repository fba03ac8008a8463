from phylorec.models.lineages import *
