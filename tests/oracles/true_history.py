"""Checks a simulated history, given only as rows, against the rules of its events and against the clock."""

from collections import Counter

from oracles.validator import first_branch, gene_tree

OTHER = {"organelle": "nucleus", "nucleus": "organelle", None: None}
SWITCHES = ("egt_copy", "egt_cut", "egt_copy_loss")
ROUNDING = 1e-6


def ages(root):
    """The age of each node of a dated tree, by name."""
    age = {}
    for node in root.postorder():
        below = [age[child.name] + child.length for child in node.children] or [0]
        assert max(below) - min(below) < ROUNDING, f"the tree is not dated at {node}"
        age[node.name] = below[0]
    return age


def validate_truth(rows, species, timed_genes, leaves):
    """Follow every gene lineage in species, location and time. Returns the number of copies at each species node.

    ``timed_genes`` is the gene tree with its lengths, and ``leaves`` has each gene's species and location.
    """
    branch = {node.name: node for node in species.preorder()}
    species_age, gene_age = ages(species), ages(timed_genes)
    root = gene_tree(rows)
    assert parents(root) == parents(timed_genes)
    copies = Counter()

    def arrival(place, earliest):
        """The oldest age at which a lineage, no older than ``earliest``, can be on a species branch."""
        time = min(earliest, species_age[(place.parent or place).name])
        assert time > species_age[place.name] - ROUNDING, f"{place} has ended by then"
        return time

    stack = [(root, branch[root.row.species], root.row.location, gene_age[root.name])]
    while stack:
        node, place, location, time = stack.pop()
        for row in [*node.branch, node.row]:
            assert row.location == location, f"{row} is in the wrong place in the cell"
            assert (row.recipient is not None) == (row.event in ("transfer", "transfer_loss"))
            assert (row.transferred is not None) == (row.event in ("transfer", "egt_copy"))
            assert location is not None or row.event not in SWITCHES
            if row.event == "loss":
                assert branch[row.species].parent is place, f"{row} is not on the lineage's way"
                copies[place.name] += 1
                place = branch[row.species].sibling()
                time = arrival(place, time)
                continue
            assert branch[row.species] is place, f"the lineage does not reach {row}"
            if row.recipient is not None:
                assert place.apart(branch[row.recipient])
            if row.event == "transfer_loss":
                time = arrival(place, arrival(branch[row.recipient], time))
                place = branch[row.recipient]
            elif row.event in ("egt_cut", "egt_copy_loss"):
                location = OTHER[location]

        row, age = node.row, gene_age[node.name]
        assert age < arrival(place, time) + ROUNDING, f"{row} happens before the lineage arrives"
        arrival(place, age)
        if row.event in ("leaf", "speciation"):
            assert abs(age - species_age[place.name]) < ROUNDING
            copies[place.name] += 1
        if row.event == "leaf":
            assert leaves[row.node] == (row.species, location)
        elif row.event == "speciation":
            sides = [first_branch(child, branch) for child in node.children]
            assert set(sides) == set(place.children), f"the children of {row} do not part"
            stack += [(child, side, location, age) for child, side in zip(node.children, sides, strict=True)]
        elif row.event == "duplication":
            stack += [(child, place, location, age) for child in node.children]
        else:
            (sent,) = (child for child in node.children if child.name == row.transferred)
            stack.append((sent.sibling(), place, location, age))
            if row.event == "transfer":
                assert arrival(branch[row.recipient], age) > age - ROUNDING, f"the recipient of {row} is not yet born"
                stack.append((sent, branch[row.recipient], location, age))
            else:
                assert row.event == "egt_copy"
                stack.append((sent, place, OTHER[location], age))
    return copies


def parents(root):
    return {node.name: node.parent and node.parent.name for node in root.preorder()}
