from phylorec.models.recurrence import *
