"""An alias for importers that have not moved yet."""

from pflow.io._names import *  # noqa: F403
