from phylorec.trees.newick import *
