"""Run the code in docs/tutorial.md, which saves that page's pictures.

They go to build/examples/, or to the folder named on the command line, such as docs/images.
"""

import contextlib
import doctest
import sys
from pathlib import Path

from common import ROOT

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build" / "examples"
folder.mkdir(parents=True, exist_ok=True)
page = (ROOT / "docs" / "tutorial.md").read_text("utf-8").replace("\n```", "\n\n```")
code = doctest.DocTestParser().get_doctest(page, {}, "tutorial.md", None, 0)
with contextlib.chdir(folder):
    failed, attempted = doctest.DocTestRunner().run(code)
print(f"ran {attempted} statements, and saved the pictures in {folder}")
sys.exit(failed > 0)
