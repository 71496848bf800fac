"""One module for each format, whose `read` returns a `shared.raw.RawGraph`."""
