"""The graph problem when edges have directions, limits or costs."""
