"""Pictures of results. `save` writes a file, and the others draw on matplotlib axes."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "pictures need matplotlib, which is the extra 'plot': in the clone of pflow, "
        'run pip install ".[plot]"'
    ) from error

from pflow.plot._clusters import cluster
from pflow.plot._files import check_path, save
from pflow.plot._flows import flow
from pflow.plot._layout import node_positions
from pflow.plot._nodes import classes, values
from pflow.plot._pictures import convergence, draw

__all__ = [
    "check_path",
    "classes",
    "cluster",
    "convergence",
    "draw",
    "flow",
    "node_positions",
    "save",
    "values",
]
