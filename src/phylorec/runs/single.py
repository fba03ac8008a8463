"""One family at a time, for the library."""

from __future__ import annotations

import functools
import threading

from phylorec.errors import InputError
from phylorec.models.reconciler import Method, Reconciler, Root
from phylorec.models.reconciliation import Reconciliation
from phylorec.models.settings import DTL, Model
from phylorec.readers.family import GeneFamily
from phylorec.readers.files import FilePath
from phylorec.readers.sources import read_gene_trees, read_species_tree
from phylorec.trees.species import SpeciesTree


def reconcile(
    species: SpeciesTree | FilePath, family: GeneFamily | FilePath, *, model: Model | None = None, root: Root = "auto"
) -> Reconciliation:
    """Find all minimum-cost histories of one gene family.

    >>> result = reconcile("((A,B),C);", "((A_1,C_1),B_1);")
    >>> result.cost, result.num_optima
    (3.0, 1)

    Args:
        species: The species tree, or a Newick string or file. Read it once if there are many families.
        family: A family from ``read_gene_trees``, or a Newick string or file with one tree.
        model: The events allowed and their costs; ``DTL()`` by default.
        root: ``"auto"`` finds the best root of unrooted trees only, ``"best"`` of all, ``"keep"`` of none.

    Raises:
        InputError: A tree is malformed or of a shape that the model does not take, or a gene has no species.
        LimitError: The family is too large for this machine.
    """
    method = Method(model=DTL() if model is None else model, root=root)
    if not isinstance(species, SpeciesTree):
        species = read_species_tree(species)
    if not isinstance(family, GeneFamily):
        family, *others = read_gene_trees(family)
        if others:
            raise InputError(f"{others[0].place}: reconcile takes one tree; loop over read_gene_trees for more")
    return _reconciler(species, method, threading.get_ident()).reconcile(family)


@functools.lru_cache(maxsize=8)
def _reconciler(species: SpeciesTree, method: Method, thread: int) -> Reconciler:
    """A loop over families sets the model up once. Threads do not share its scratch space."""
    return Reconciler(species, method)
