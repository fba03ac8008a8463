"""Places things from left to right, given which must come before which and which should be level."""

from __future__ import annotations

from collections.abc import Collection, Sequence

Gap = tuple[int, int, float]
"""Two vertices, and how far the second must at least lie to the right of the first."""

Extent = tuple[float, float, float, float]
"""What a vertex covers: its top and bottom, and its reach to the left and to the right."""

_STRIP = 4


def levelled(size: int, gaps: Sequence[Gap], pairs: Sequence[tuple[int, int]]) -> tuple[list[int], list[int]]:
    """An order that keeps to the gaps, and for each vertex the one that stands for it there.

    The two of a pair become one vertex, unless that closes a cycle. Then one pair on that cycle stays apart, if
    possible with its first before its second. The gaps themselves must hold no cycle.
    """
    before: list[list[int]] = [[] for _ in range(size)]
    after: list[list[int]] = [[] for _ in range(size)]
    for first, second, _ in gaps:
        after[first].append(second)
        before[second].append(first)
    firsts = dict(pairs)
    partner = firsts | {second: first for first, second in pairs}
    missing = list(map(len, before))
    ready = [vertex for vertex in range(size) if not missing[vertex]]
    waiting: dict[int, None] = {}
    placed = [False] * size
    order: list[int] = []
    stand_in = list(range(size))
    while ready or waiting:
        if ready:
            vertex = ready.pop()
        else:
            cycle = _cycle(waiting, partner, before, placed)
            vertex = next((vertex for vertex in cycle if vertex in firsts), cycle[0])
            del waiting[vertex], partner[partner.pop(vertex)]
        group = [vertex]
        if vertex in partner:
            if partner[vertex] not in waiting:
                waiting[vertex] = None
                continue
            del waiting[partner[vertex]]
            stand_in[partner[vertex]] = vertex
            group.append(partner[vertex])
        order.append(vertex)
        for member in group:
            placed[member] = True
            for later in after[member]:
                missing[later] -= 1
                if not missing[later]:
                    ready.append(later)
    return order, stand_in


def _cycle(waiting: Collection[int], partner: dict[int, int], before: list[list[int]], placed: list[bool]) -> list[int]:
    """Vertices that each wait for a partner which the next one holds back."""
    seen: dict[int, int] = {}
    vertex = next(iter(waiting))
    while vertex not in seen:
        seen[vertex] = len(seen)
        vertex = partner[vertex]
        while vertex not in waiting:
            vertex = next(earlier for earlier in before[vertex] if not placed[earlier])
    return list(seen)[seen[vertex] :]


def spread(
    size: int, order: Sequence[int], gaps: Sequence[Gap], width: float, pinned: Collection[int], eager: Collection[int]
) -> list[float]:
    """Places from 0 to ``width`` or as much more as is needed, with the spare room shared out evenly.

    The ``eager`` vertices keep to the left. The ``pinned`` ones lie as far left as any placing allows.
    """
    after: list[list[tuple[int, float]]] = [[] for _ in range(size)]
    for first, second, gap in gaps:
        after[first].append((second, gap))
    x = [0.0] * size
    for vertex in order:
        here = x[vertex]
        for later, gap in after[vertex]:
            if here + gap > x[later]:
                x[later] = here + gap
    width = max(width, *x)
    latest = [width] * size
    shares = [1] * size
    for vertex in reversed(order):
        if vertex in pinned:
            latest[vertex] = x[vertex]
            continue
        limit, most = width, 0
        for later, gap in after[vertex]:
            if latest[later] - gap < limit:
                limit = latest[later] - gap
            if shares[later] > most:
                most = shares[later]
        latest[vertex], shares[vertex] = limit, most + 1
    for vertex in order:
        here = x[vertex]
        if latest[vertex] > here and vertex not in eager:
            here = x[vertex] = here + (latest[vertex] - here) / shares[vertex]
        for later, gap in after[vertex]:
            if here + gap > x[later]:
                x[later] = here + gap
    return x


def clearances(order: Sequence[int], extents: Sequence[Sequence[Extent]], height: float) -> list[Gap]:
    """The gaps that keep vertices at the same height from covering each other, in this order."""
    strips: list[tuple[int, float] | None] = [None] * (int(height) // _STRIP + 2)
    gaps = []
    for vertex in order:
        for top, bottom, left, right in extents[vertex]:
            first, stop = int(top) // _STRIP, int(bottom) // _STRIP + 1
            for last in set(strips[first:stop]):
                if last and last[0] != vertex:
                    gaps.append((last[0], vertex, last[1] + left))
            strips[first:stop] = [(vertex, right)] * (stop - first)
    return gaps
