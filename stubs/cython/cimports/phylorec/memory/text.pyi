from phylorec.memory.text import *
