"""Builds the manual from plain Markdown pages. It needs no network.

The sidebar follows the headings and links of index.md, and any page that is not linked there comes
last. api.md lists modules and names, and gets the docstrings of all that is public in them.
"""

import inspect
import pkgutil
import re
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

import pflow  # noqa: E402

project = html_title = "pflow"
release = pflow.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 4
default_role = "literal"
highlight_language = "none"
maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
# scikit-learn adds these to an estimator, with docstrings that point into its own manual.
_ROUTED = ("fit", "predict", "predict_proba", "score")
autodoc_default_options = {"exclude-members": ",".join(f"set_{name}_request" for name in _ROUTED)}
napoleon_attr_annotations = False
napoleon_use_ivar = True


def toctree(caption, pages):
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"])


def with_sidebar(index):
    unlisted = {page.stem for page in DOCS.glob("*.md")} - {"index"}
    for caption, text in re.findall(r"(?ms)^## (.*?)$(.*?)(?=^## |\Z)", index):
        links = dict.fromkeys(re.findall(r"\]\(([\w-]+)\.md\)", text))
        index += toctree(caption, [page for page in links if page in unlisted])
        unlisted -= set(links)
    return index + (toctree("More", sorted(unlisted)) if unlisted else "")


def directive(path):
    thing = pkgutil.resolve_name(path)
    if inspect.ismodule(thing):
        names = sorted(thing.__all__, key=lambda name: (name[0].isupper(), name))
        return "\n".join(directive(f"{path}.{name}") for name in names)
    if not inspect.isclass(thing):
        return f".. autofunction:: {path}\n"
    # Users make graphs and estimators. Results and errors are made for them.
    made_by_users = path == "pflow.Graph" or hasattr(thing, "fit")
    signature = "" if made_by_users else "()"
    inherited = "   :inherited-members: BaseException\n   :show-inheritance:\n"
    return f".. autoclass:: {path}{signature}\n   :members:\n" + inherited * (not made_by_users)


def with_docstrings(page):
    def section(heading):
        return f"{heading[0]}\n\n```{{eval-rst}}\n{directive(heading[1])}```"

    return re.sub(r"(?m)^## `([\w.]+)`$", section, page)


def prepare(app, name, source):
    # Markdown files outside this folder are no pages of the site, and are offered as files.
    text = re.sub(r"\]\((\.\./[^)#]*\.md)(#[^)]*)?\)", r"](path:\1)", source[0])
    source[0] = {"index": with_sidebar, "api": with_docstrings}.get(name, str)(text)


def without_type(app, what, name, thing, options, lines):
    """napoleon would take all before the first colon of a property's docstring for its type."""
    if what == "property" and lines:
        lines[0] = ": " + lines[0]


def setup(app):
    app.connect("autodoc-process-docstring", without_type, priority=100)
    app.connect("source-read", prepare)
