from phylorec.histories.walks import *
