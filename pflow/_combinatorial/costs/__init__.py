"""Linear minimum-cost flows. `min_cost` chooses among the algorithms."""
