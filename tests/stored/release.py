"""The files in v1/, which pflow 0.1.0 wrote. See v1/write.py."""

import json
from pathlib import Path

V1 = Path(__file__).parent / "v1"


def stored(name):
    return json.loads((V1 / name).read_text(encoding="utf-8"))
