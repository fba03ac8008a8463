from phylorec.correction.tables import *
