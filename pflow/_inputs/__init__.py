"""Users' graphs, edge numbers, node data and options, checked and made into arrays."""
