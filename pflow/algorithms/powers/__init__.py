"""The passes of a chord step over long vectors, fused and shared among threads."""
