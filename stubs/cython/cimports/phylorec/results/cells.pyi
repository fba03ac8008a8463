from phylorec.results.cells import *
