from phylorec.memory.index import *
