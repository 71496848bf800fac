"""The files that each released version wrote, in a folder of its own. See write.py."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent
VERSIONS = ["v1", "v2"]


def stored(name):
    """The entries of one JSON file of every version, by version and key."""
    entries = {}
    for version in VERSIONS:
        text = (FOLDER / version / name).read_text(encoding="utf-8")
        for key, entry in json.loads(text).items():
            entries[version, key] = entry
    return entries
