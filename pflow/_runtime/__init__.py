"""Compiling, and the use of threads."""
