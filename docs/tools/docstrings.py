"""Prepare the docstrings for the site's API reference. mkdocs.yml loads this Griffe extension."""

import re

import griffe

# The methods of the other classes, such as priors and families, serve only the engine.
_WITH_PUBLIC_MEMBERS = {"Book", "Fit", "Report", "Survey"}
_EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
_SHARED_ENTRY = re.compile(r"^    (\w+(?:, \w+)+): (.*(?:\n {8}.*)*)", re.MULTILINE)


class ForTheSite(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is None:
            return
        if obj.parent and obj.parent.is_class and obj.parent.name not in _WITH_PUBLIC_MEMBERS:
            obj.docstring = None  # which keeps it off the page
            return
        # Markdown would take a bare ">>>" for three nested quotations.
        text = _EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
        obj.docstring.value = _SHARED_ENTRY.sub(_one_entry_each, text)


def _one_entry_each(entry: re.Match[str]) -> str:
    """Split "level, seed: See `Fit`." in two, since Griffe expects one parameter in an entry."""
    return "\n".join(f"    {name}: {entry[2]}" for name in entry[1].split(", "))
