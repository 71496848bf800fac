"""An alias for importers that have not moved yet."""

from pflow.io._detect import *  # noqa: F403
