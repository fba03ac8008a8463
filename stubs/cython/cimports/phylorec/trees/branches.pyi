from phylorec.trees.branches import *
