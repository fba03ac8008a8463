"""Exact reconciliation of gene trees with a species tree.

The names below are the public library; the modules behind them may change.
"""

from phylorec import compiled as _compiled  # noqa: F401
from phylorec.errors import InputError, LimitError, OptionError, PhylorecError, ResultsError
from phylorec.histories.history import Event, History
from phylorec.models.reconciliation import Reconciliation
from phylorec.models.settings import DL, DTL, Model
from phylorec.readers.family import GeneFamily
from phylorec.readers.sources import read_gene_trees, read_species_tree
from phylorec.results.reading import Results, read_results
from phylorec.runs.run import reconcile_files
from phylorec.runs.single import reconcile
from phylorec.runs.summary import RunSummary
from phylorec.trees.species import SpeciesTree
from phylorec.version import VERSION as __version__

__all__ = [
    "DL",
    "DTL",
    "Event",
    "GeneFamily",
    "History",
    "InputError",
    "LimitError",
    "Model",
    "OptionError",
    "PhylorecError",
    "Reconciliation",
    "Results",
    "ResultsError",
    "RunSummary",
    "SpeciesTree",
    "__version__",
    "read_gene_trees",
    "read_results",
    "read_species_tree",
    "reconcile",
    "reconcile_files",
]
