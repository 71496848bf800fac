"""The count of an algorithm's work, in steps. A step is about a look at one edge."""

import math

_STEPS_PER_EDGE, _MOST_STEPS = 200, 20_000_000
"""Return to Python, which alone can notice Ctrl-C, after this many steps."""


def portion(edges: int) -> int:
    """How many steps a kernel may take at one go."""
    return min(_STEPS_PER_EDGE * (edges + 1), _MOST_STEPS)


class BudgetSpentError(Exception):
    """The work allowed is used up."""


class Budget:
    """The steps spent, and a limit on them."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit, self.spent = limit, 0

    def spend(self, steps: int) -> None:
        """Count steps, and give up if they were too many."""
        self.spent += steps
        if self.spent > self.limit:
            raise BudgetSpentError
