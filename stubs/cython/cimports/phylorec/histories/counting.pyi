from phylorec.histories.counting import *
