"""From lines of text to columns of cells."""
