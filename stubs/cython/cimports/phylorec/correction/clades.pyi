from phylorec.correction.clades import *
