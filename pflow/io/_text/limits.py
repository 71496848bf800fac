"""How much a file may claim or hold. Each limit is far above any real file."""

MAX_LINE = 16 * 2**20
"""Characters on one line. XML, GML and JSON may be on one line of any length."""

MAX_CELL = 2**17
"""Characters in one quoted cell or attribute dict, and in a node's name."""

MAX_CELL_LINES = 1000
"""Lines that one quoted cell may span."""

MAX_COLUMNS = 100_000
"""Columns of a table."""

MAX_ATTRIBUTES = 1000
"""Distinct attributes of the nodes, and of the edges."""

MAX_DEPTH = 100
"""Levels of nesting in XML, GML and JSON."""

MAX_BYTES = 16 * 2**30
"""Bytes in a file, once unpacked."""

MAX_RATIO = 250
"""How many times its packed size a file may grow to, once it is past `FREE_BYTES`."""

FREE_BYTES = 32 * 2**20

MAX_ISOLATED = 10_000_000
"""Nodes that a header may declare beyond two for each edge."""

MAX_SHEET_ROWS = 2**20
"""Rows in a worksheet, which is also Excel's limit."""


def unpacked_limit(packed: int) -> int:
    """The most that `packed` bytes may unpack to."""
    return max(FREE_BYTES, MAX_RATIO * packed)
