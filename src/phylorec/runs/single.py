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
from phylorec.readers.sources import ForeignTree, read_gene_trees, read_species_tree
from phylorec.runs.inputs import InputOptions, SpeciesMap
from phylorec.trees.matching import SpeciesFrom
from phylorec.trees.species import SpeciesTree


def reconcile(
    species: SpeciesTree | FilePath | ForeignTree,
    family: GeneFamily | FilePath | ForeignTree,
    *,
    model: Model | None = None,
    root: Root = "auto",
    species_map: SpeciesMap = None,
    species_from: SpeciesFrom = "auto",
    drop_unknown: bool = False,
) -> Reconciliation:
    """Find all minimum-cost histories of one gene family.

    >>> result = reconcile("((A,B),C);", "((A_1,C_1),B_1);")
    >>> result.cost, result.num_optima
    (3.0, 1)

    Args:
        species: The species tree, or what ``read_species_tree`` takes. Read it once if there are many families.
        family: A family from ``read_gene_trees``, or one tree as a string, a file, or an ETE, DendroPy or
            Biopython object.
        model: The events allowed and their costs; ``DTL()`` by default.
        root: ``"auto"`` finds the best root of unrooted trees only, ``"best"`` of all, ``"keep"`` of none.
        species_map: Each gene's species, as a file or a dict; by default it comes from tags or the gene's name.
        species_from: ``"prefix"``, ``"suffix"`` or ``"tag"``, where more than one of them fits.
        drop_unknown: Leave out genes whose species is not in the species tree.

    Raises:
        InputError: A tree is malformed or of a shape that the model does not take, or a gene has no species.
        LimitError: The family is too large for this machine.
    """
    if not isinstance(species, SpeciesTree):
        species = read_species_tree(species)
    matching, _ = InputOptions(species_map, species_from, drop_unknown).matching(species)
    method = Method(model=DTL() if model is None else model, root=root, matching=matching)
    if not isinstance(family, GeneFamily):
        families = read_gene_trees(family)
        family, second = next(families, None), next(families, None)
        if family is None:
            raise InputError("there is no gene tree")
        if second:
            raise InputError(f"{second.place}: reconcile takes one tree; loop over read_gene_trees for more")
    return _reconciler(species, method, threading.get_ident()).reconcile(family)


@functools.lru_cache(maxsize=8)
def _reconciler(species: SpeciesTree, method: Method, thread: int) -> Reconciler:
    """A loop over families sets the model up once. Threads do not share its scratch space."""
    return Reconciler(species, method)
