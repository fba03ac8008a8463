from phylorec.models.switches import *
