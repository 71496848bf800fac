"""An alias for importers that have not moved yet."""

from pflow.io._zones import *  # noqa: F403
