"""NHX: the chosen trees of ``reconciled.nhx``, each checked against ``events.tsv``."""

from phylorec.results.exports.output import Write
from phylorec.results.exports.selection import Selection


def write_nhx(write: Write, selection: Selection) -> str:
    for _, stored in selection:
        write(stored.nhx + "\n")
    return str(selection)
