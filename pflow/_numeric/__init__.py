"""Array types and norms."""
