from phylorec.histories.optima import *
