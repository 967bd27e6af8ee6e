"""An MkDocs hook: list every name of `xrain.__all__` in the reference, under its topic."""

import inspect

import xrain

_MARKER = "<!-- public names -->"

# Headings in the order of the page; the first match counts. Any other package follows these, under
# its own name.
_HEADINGS = {
    "annual": "Annual totals",
    "records": "Records",
    "record_theory": "Records",
    "amounts": "Wet-day amounts",
    "trends": "Trends",
    "urn": "The urn",
    "comparison": "Change and bias",
    "core.interface": "Questions on a result",
    "plotting": "Figures and the report",
    "reporting": "Figures and the report",
    "io": "Getting data",
    "synthetic": "Getting data",
    "core": "Status and errors",
}


def on_page_markdown(markdown, **_):
    return with_public_names(markdown)


def with_public_names(markdown):
    """The page, with one mkdocstrings entry for each public name in place of the marker."""
    topics = {heading: [] for heading in _HEADINGS.values()}
    for name in xrain.__all__:
        if name != "__version__":
            topics.setdefault(_heading(getattr(xrain, name)), []).append(f"::: xrain.{name}")
    sections = [
        "\n".join([f"## {heading}\n", *names]) for heading, names in topics.items() if names
    ]
    return markdown.replace(_MARKER, "\n\n".join(sections))


def _heading(member):
    module = member.__name__ if inspect.ismodule(member) else member.__module__
    known = (text for name, text in _HEADINGS.items() if f"{module}.".startswith(f"xrain.{name}."))
    return next(known, module.split(".")[1].replace("_", " ").capitalize())
