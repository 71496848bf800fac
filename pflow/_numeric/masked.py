"""NumPy's masked arrays. `np.asarray` and scikit-learn drop a mask, and use what it hid."""

from typing import Any

import numpy as np

from pflow._numeric.arrays import Bools
from pflow.errors import InputError


def masked_entries(values: Any) -> Bools | None:
    """Mark the masked entries of an array, or of a list of rows. Return None if there are none."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getmaskarray(values) if np.ma.is_masked(values) else None
    if not isinstance(values, list | tuple) or not any(map(np.ma.is_masked, values)):
        return None
    try:
        return np.array([np.ma.getmaskarray(row) for row in values])
    except ValueError:
        raise InputError("the rows of a masked array must all have the same length") from None


def refuse_masked(**arguments: Any) -> None:
    """Raise an error for the first masked entry of arguments that cannot have a missing value."""
    for name, values in arguments.items():
        masked = masked_entries(values)
        if masked is not None:
            place = ", ".join(map(str, np.argwhere(masked)[0]))
            entry = f"{name}[{place}]" if place else name
            raise InputError(
                f"{entry} is masked, but {name} cannot have missing values: fill them in, or "
                "leave out their rows"
            )


def fill_masked(values: Any, fill: Any) -> Any:
    """Replace the masked entries, in an array of objects. Return other values as they are."""
    masked = masked_entries(values)
    if masked is None:
        return values
    return np.where(masked, fill, np.array(values, dtype=object))
