"""An alias for importers that have not moved yet."""

from pflow.io._formats.raw import RawGraph as Listing
from pflow.io._formats.raw import by_attribute

__all__ = ["Listing", "by_attribute"]
