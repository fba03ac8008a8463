"""Users' text as a cell of a TSV table, so that it stays text in every program.

A cell that a spreadsheet would run as a formula gets an apostrophe in front, as does one that starts with
an apostrophe. A cell with a tab, a line break or a double quote is then quoted as in CSV.
"""

import cython


@cython.ccall
def cell(text: str) -> str:
    character: cython.Py_UCS4
    for character in text:
        if character in "=+-@'\t\r\n":
            text = "'" + text
        if character != " ":
            break
    for character in text:
        if character in '"\t\r\n':
            return '"' + text.replace('"', '""') + '"'
    return text


def cell_text(value: str) -> str:
    """The text in a cell that a CSV reader has already unquoted."""
    return value.removeprefix("'")
