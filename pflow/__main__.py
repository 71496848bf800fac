"""`python -m pflow` is the `pflow` command."""

import sys

from pflow.cli import script

if __name__ == "__main__":
    sys.exit(script())
