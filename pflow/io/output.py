"""An alias for importers that have not moved yet."""

from pflow.io._output import *  # noqa: F403
