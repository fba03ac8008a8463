"""From a table of gene counts to the counts of all ancestors."""

from __future__ import annotations

from array import array

from phylorec.errors import LimitError, counted
from phylorec.genomes.wagner import wagner
from phylorec.models.costs import as_decimal
from phylorec.readers.files import shown
from phylorec.readers.profiles import Profile
from phylorec.results.branches import species_table
from phylorec.results.content import content_header, content_line
from phylorec.results.folder import FolderWriter
from phylorec.trees.species import SpeciesTree


class ContentRun:
    """Writes each family's counts, and keeps the totals. One family takes microseconds, so there are no workers."""

    def __init__(self, species: SpeciesTree, gain: int, writer: FolderWriter) -> None:
        self.num_families = 0
        self.failures: list[tuple[str, str]] = []
        self._species = species
        self._gain = gain
        self._writer = writer
        self._score = 0
        self._totals = {
            name: array("d", [0]) * len(species.names) for name in ("gains", "losses", "copies", "families")
        }
        writer.append("content.tsv", content_header(species.names).encode())

    def add(self, profile: Profile) -> None:
        self.num_families += 1
        tree = self._species.tree
        try:
            counts, score = wagner(tree, profile.counts, self._gain)
        except LimitError as error:
            profile = profile._replace(fault=str(error))
        if profile.fault:
            self.failures.append((profile.family, profile.fault))
            return
        self._writer.append("content.tsv", content_line(profile.family, counts, score).encode())
        self._score += score
        gains, losses, copies, families = self._totals.values()
        for node, (count, above) in enumerate(zip(counts, tree.parent, strict=True)):
            before = counts[above] if node else 0
            if count or before:
                (gains if count > before else losses)[node] += abs(count - before)
                copies[node] += count
                families[node] += count > 0

    def finish(self) -> list[tuple[str, str]]:
        """Returns the lines of the summary."""
        species, failed = self._species, len(self.failures)
        self._writer.append("species.nwk", (species.as_newick() + "\n").encode())
        self._writer.append("species.tsv", species_table(self._totals, species.names))
        gains, losses, copies, families = ([int(value) for value in column] for column in self._totals.values())
        changes = f"{counted(sum(gains[1:]), 'gain')}, {counted(sum(losses), 'loss', 'losses')}"
        return [
            ("Method", f"Wagner parsimony; a gain costs {as_decimal(self._gain)}, a loss 1"),
            ("Families", f"{self.num_families - failed:,} done" + (f", {failed:,} failed" if failed else "")),
            ("Changes", f"{changes}; total score {as_decimal(self._score)}"),
            ("Ancestor", f"{counted(copies[0], 'gene')} of {counted(families[0], 'family', 'families')} at the root"),
            ("Results", shown(self._writer.folder)),
        ]
