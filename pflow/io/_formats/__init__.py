"""One module for each format, whose `read` returns a `raw.RawGraph`.

`numbered`, `markup`, `matrix` and `dicts` hold what several formats share.
"""
