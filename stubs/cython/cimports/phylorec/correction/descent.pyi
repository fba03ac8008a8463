from phylorec.correction.descent import *
