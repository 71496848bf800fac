"""Whether a pair of whole numbers occurs twice, as the ends of parallel edges do."""
