"""The limits of size that phylorec states, and the memory that it may use."""

import functools
import os

from phylorec.errors import LimitError

MAX_NODES = 10_000_000
"""Nodes in one tree. Nesting has no limit of its own, since nothing recurses."""

MAX_LABEL = 10_000
"""Characters in the name of one gene or species."""

MAX_INPUT_BYTES = 2**31 - 1
"""Bytes in one input file, before and after decompression."""

MAX_EXPANSION = 500
FREE_EXPANSION_BYTES = 2**28
"""A compressed file may grow to this size, and past it to ``MAX_EXPANSION`` times its own."""

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def memory_limit() -> int:
    """Bytes of memory in this machine or container."""
    try:
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        limit = 2**40
    for path in _CGROUP_LIMITS:
        try:
            with open(path, encoding="ascii") as file:
                limit = min(limit, int(file.read()))
        except (OSError, ValueError):
            continue
    return limit


def require_memory(size: float, purpose: str) -> None:
    """Refuse work that cannot fit, before the system kills the process for it."""
    if size > memory_limit():
        raise LimitError(
            f"{purpose} would need about {size / 1e9:,.1f} GB of memory, "
            f"and this machine has {memory_limit() / 1e9:,.1f} GB"
        )
