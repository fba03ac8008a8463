"""Trees of linked nodes: parsing, writing, and making small or random ones."""

import itertools
import re

TOKEN = re.compile(r"\[[^\]]*\]|'(?:[^']|'')*'|[(),:;]|[^(),:;\[]+")


class Node:
    def __init__(self, name="", children=(), length=None):
        self.name = name
        self.length = length
        self.parent = None
        self.children = []
        for child in children:
            self.add(child)

    def add(self, child):
        child.parent = self
        self.children.append(child)
        return child

    def preorder(self):
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.children))

    def postorder(self):
        return reversed(list(self.preorder()))

    def leaves(self):
        return [node for node in self.preorder() if not node.children]

    def lineage(self):
        """This node and its ancestors, up to the root."""
        nodes = [self]
        while nodes[-1].parent:
            nodes.append(nodes[-1].parent)
        return nodes

    def holds(self, other):
        return self in other.lineage()

    def apart(self, other):
        return not self.holds(other) and not other.holds(self)

    def distance(self, other):
        return len(set(self.lineage()) ^ set(other.lineage()))

    def sibling(self):
        (other,) = (child for child in self.parent.children if child is not self)
        return other

    def __repr__(self):
        return self.name or newick(self)


def parse(text):
    node = root = Node()
    previous = ""
    for token in TOKEN.findall(text):
        if token == "(":
            node = node.add(Node())
        elif token == ",":
            node = node.parent.add(Node())
        elif token == ")":
            node = node.parent
        elif token[0] in "[:;" or token.isspace():
            pass
        elif previous == ":":
            node.length = float(token)
        else:
            node.name = token[1:-1].replace("''", "'") if token[0] == "'" else token.strip()
        previous = token
    return root


def newick(root, shuffle=None):
    """With ``shuffle``, a random generator, the children come in random order."""
    text = {}
    for node in root.postorder():
        parts = [text.pop(child) for child in node.children]
        if shuffle:
            shuffle.shuffle(parts)
        length = "" if node.length is None else f":{node.length}"
        text[node] = (f"({','.join(parts)})" if parts else "") + node.name + length
    return text[root] + ";"


def named(root, prefix):
    """Name the inner nodes."""
    for number, node in enumerate(node for node in root.preorder() if node.children):
        node.name = f"{prefix}{number}"
    return root


def clusters(root):
    """The set of leaf names under each node."""
    below = {}
    for node in root.postorder():
        below[node] = frozenset().union(*(below[child] for child in node.children)) or frozenset([node.name])
    return below


def splits(root):
    """The unrooted shape: for each branch, the side without the first leaf."""
    below = clusters(root)
    return {below[root] - side if min(below[root]) in side else side for side in below.values()} - {frozenset()}


def random_tree(names, rng, most_children=2):
    nodes = [Node(name) for name in names]
    while len(nodes) > 1:
        size = min(len(nodes), rng.randint(2, most_children))
        nodes.append(Node("", [nodes.pop(rng.randrange(len(nodes))) for _ in range(size)]))
    return nodes[0]


def random_species(size, rng, most_children=2):
    """A dated tree of species S0, S1... with whole ages, some of them tied."""
    root = named(random_tree([f"S{number}" for number in range(size)], rng, most_children), "x")
    age = {}
    for node in root.postorder():
        age[node] = max(age[child] for child in node.children) + rng.randint(1, 3) if node.children else 0
        for child in node.children:
            child.length = age[node] - age[child]
    return root


def random_genes(size, species, rng):
    """Genes named ``species_number``, under inner nodes g0, g1..."""
    names = [leaf.name for leaf in species.leaves()]
    return named(random_tree([f"{rng.choice(names)}_{number}" for number in range(size)], rng), "g")


def all_shapes(names):
    """Every rooted binary tree on these leaves, as Newick without the semicolon."""
    if len(names) == 1:
        yield names[0]
        return
    for size in range(len(names) - 1):
        for companions in itertools.combinations(names[1:], size):
            rest = [name for name in names[1:] if name not in companions]
            for left, right in itertools.product(all_shapes([names[0], *companions]), all_shapes(rest)):
                yield f"({left},{right})"


def all_rootings(root):
    """The tree rooted on each of its branches, as Newick. The top node may have two or three children."""
    neighbours = {node: list(node.children) + ([node.parent] if node.parent else []) for node in root.preorder()}

    def side(node, source):
        parts = [side(other, node) for other in neighbours[node] if other is not source]
        return node.name if not parts else parts[0] if len(parts) == 1 else f"({','.join(parts)})"

    skipped = root.children[1] if len(root.children) == 2 else None
    return [
        f"({side(node, node.parent)},{side(node.parent, node)});"
        for node in root.preorder()
        if node.parent and node is not skipped
    ]
