from phylorec.histories.precedence import *
