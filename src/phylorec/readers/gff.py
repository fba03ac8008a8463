"""GFF3: the protein-coding genes of one genome.

A gene is a CDS, or all the CDS under one ``gene`` feature. A file without any CDS gives its ``gene`` features.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from phylorec.errors import InputError, quoted
from phylorec.readers.files import Document
from phylorec.readers.genome import Gene

_NAMES = ("locus_tag", "ID", "protein_id", "Name", "old_locus_tag", "transcript_id", "gene_id")
_ANNOTATIONS = {"gene": "symbol", "product": "product", "protein_id": "protein_id"}
_KIND_PREFIX = re.compile(r"^(cds|gene|rna|transcript)[-:]", re.IGNORECASE)
_FEATURE = re.compile(r"^[^#\t\n][^\t\n]*\t[^\t\n]*\t[^\t\n]+\t\d+\t\d+\t[^\t\n]+\t[-+.?]\t[012.]\t", re.MULTILINE)


class _Feature(NamedTuple):
    line: int
    replicon: str
    kind: str
    start: int
    attributes: dict[str, str]


def is_gff(text: str) -> bool:
    return text.lstrip().lower().startswith("##gff-version") or bool(_FEATURE.search(text, 0, 20_000))


def read_gff(document: Document, species: int) -> list[Gene]:
    features = list(_features(document))
    circular = {
        f.replicon: f.attributes["Is_circular"].lower() == "true" for f in features if "Is_circular" in f.attributes
    }
    by_id = {(f.replicon, f.attributes["ID"]): f for f in reversed(features) if "ID" in f.attributes}
    coding = [f for f in features if f.kind == "cds"] or [f for f in features if f.kind == "gene"]
    if not coding:
        raise InputError(f"{document.name}: there are no CDS or gene features")
    groups: dict[int, list[_Feature]] = {}
    for feature in coding:
        lineage = _lineage(feature, by_id)
        groups.setdefault(lineage[-1].line, []).extend([*lineage, feature])
    genes = []
    for line, parts in groups.items():
        place = f"{document.name}, line {line}"
        names = [part.attributes[key] for key in _NAMES for part in parts if part.attributes.get(key)]
        if not names:
            raise InputError(f"{place}: the feature has no ID, locus_tag or Name, written as in GFF3: ID=name")
        if numbered := re.fullmatch(r"[0-9]+(_[0-9]+)", names[0]):
            # Prodigal numbers the contig here, but names it in its file of proteins.
            names.append(parts[0].replicon + numbered[1])
        said = {key: value for part in reversed(parts) for key, value in part.attributes.items()}
        gene = Gene(
            name=names[0],
            species=species,
            family=said.get("family", ""),
            replicon=parts[0].replicon,
            start=min(part.start for part in parts),
            circular=circular.get(parts[0].replicon),
            annotations={column: said[key] for key, column in _ANNOTATIONS.items() if key in said},
            place=place,
            aliases=tuple(dict.fromkeys(names + [_KIND_PREFIX.sub("", name) for name in names])),
            pseudo=said.get("pseudo", "").lower() == "true"
            or "pseudogene" in said
            or any(part.kind == "pseudogene" for part in parts),
        )
        genes.append(gene)
    return genes


def _lineage(feature: _Feature, by_id: dict[tuple[str, str], _Feature]) -> list[_Feature]:
    """The feature, then its transcript and its gene. The pieces of a CDS that has no parent share their ID."""
    if "Parent" not in feature.attributes:
        return [by_id.get((feature.replicon, feature.attributes.get("ID", "")), feature)]
    lineage = [feature]
    while "gene" not in lineage[-1].kind:
        above = by_id.get((feature.replicon, lineage[-1].attributes.get("Parent", "").partition(",")[0]))
        if above is None or above in lineage or above.kind == "operon":
            break
        lineage.append(above)
    return lineage


def _features(document: Document) -> Iterator[_Feature]:
    for number, line in enumerate(document.text.split("\n"), 1):
        if line.startswith(("##FASTA", ">")):
            return
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        cells = [cell.strip() for cell in line.split("\t")]
        place = f"{document.name}, line {number}"
        if len(cells) < 9:
            raise InputError(f"{place}: a GFF3 feature has 9 columns with tabs between them, and this has {len(cells)}")
        if not re.fullmatch(r"[0-9]{1,18}", cells[3]):
            raise InputError(f"{place}: the start is {quoted(cells[3])}, which is not a whole number")
        pairs = (pair.partition("=") for pair in cells[8].strip('"').split(";"))
        attributes = {key.strip(): unquote(value.strip()) for key, equals, value in pairs if equals}
        yield _Feature(number, unquote(cells[0]), cells[2].lower(), int(cells[3]), attributes)
