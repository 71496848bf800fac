"""`python -m pflow` is the `pflow` command."""

import sys

if __name__ == "__main__":
    try:
        from pflow.cli import script
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(script())
