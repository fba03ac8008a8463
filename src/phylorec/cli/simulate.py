"""Evolve genomes along a species tree, and write their gene trees and gene orders with the true history."""

from __future__ import annotations

import argparse

from phylorec.simulation.run import DEFAULT_EXTINCTION, DEFAULT_SPECIES, simulate

_DEFAULTS = simulate.__kwdefaults__ or {}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder for the data and its history")
    parser.add_argument("--force", action="store_true", help="replace phylorec's files in a folder that is not empty")
    parser.add_argument("--seed", metavar="N", type=int, help="fixes all that is random (default: %(default)s)")

    tree = parser.add_argument_group("species tree")
    tree.add_argument(
        "--species", metavar="N", type=int, help=f"species in a birth-death tree (default: {DEFAULT_SPECIES})"
    )
    tree.add_argument(
        "--extinction",
        metavar="X",
        type=float,
        help=f"its rate of extinction over its rate of speciation (default: {DEFAULT_EXTINCTION})",
    )
    tree.add_argument("--species-tree", metavar="FILE", help="a dated binary tree to use instead")

    genomes = parser.add_argument_group(
        "genomes", "A rate is the mean number of times that an event takes one gene between the root and a tip."
    )
    for flag, metavar, kind, meaning in (
        ("--families", "N", int, "genes in the root's genome"),
        ("--origination-rate", "X", float, "new families in one genome between the root and a tip"),
        ("--duplication-rate", "X", float, "tandem duplications"),
        ("--transfer-rate", "X", float, "transfers to another species of the same time"),
        ("--loss-rate", "X", float, "losses, besides those by replacement"),
        ("--inversion-rate", "X", float, "inversions, which change only order and strand"),
        ("--replacing", "SHARE", float, "transfers that replace the recipient's homologs"),
        ("--block-size", "MEAN", float, "neighbours that one event takes"),
        ("--egt-copy-rate", "A[,B]", _rates, "copies from organelle to nucleus, then the reverse; A alone sets both"),
        ("--egt-cut-rate", "A[,B]", _rates, "the same for moves that leave no copy behind"),
        ("--organelle", "SHARE", float, "the root's genes that are in the organelle, if there is an EGT rate"),
    ):
        genomes.add_argument(flag, metavar=metavar, type=kind, help=f"{meaning} (default: %(default)g)")

    genes = parser.add_argument_group("gene trees")
    genes.add_argument(
        "--sites", metavar="N", type=int, help="add errors and supports, as if estimated from N sites (default: none)"
    )
    genes.add_argument("--unrooted", action="store_true", help="write gene_trees.tsv without roots")
    parser.set_defaults(**_DEFAULTS)


def run(arguments: argparse.Namespace) -> int:
    print(simulate(arguments.output, **{name: getattr(arguments, name) for name in _DEFAULTS}))
    return 0


def _rates(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a rate, or two with a comma between them, not {text!r}") from None
