from phylorec.models.windows import *
