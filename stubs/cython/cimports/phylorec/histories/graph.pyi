from phylorec.histories.graph import *
