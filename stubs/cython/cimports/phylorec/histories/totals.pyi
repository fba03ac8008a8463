from phylorec.histories.totals import *
