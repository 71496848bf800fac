"""Which algorithm and solver run, and the one loop that drives them."""
