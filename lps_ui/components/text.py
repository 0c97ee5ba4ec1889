"""Escape and shorten users' text for display.

Streamlit reads Markdown in labels, captions, headings, alerts, help, tabs, buttons, radio options
and `st.table`, so text there must pass through `md`. Options of select boxes, `st.dataframe`,
`st.text` and `st.code` are shown as typed.
"""

import re

from lps_core.survey import Survey

_MARKUP = re.compile(r"[\\`*_\[\]<>#|~$&:]|^[-+=]|(?<=^\d)[.)]|(?<=\d)[.)](?=\s|$)")
# Streamlit makes emoji, icons, arrows and links of these after it has undone any backslash.
_REWRITTEN = re.compile(
    r"(?<=:)(?=[\w+/-]+:|//)|(?<=www)(?=\.)|(?<=\S)(?=@\w)|(?<=[-<])(?=-)|(?<=-)(?=>)|(?<=[<>~])(?==)",
    re.IGNORECASE,
)
_WORD_JOINER = "\u2060"


def md(text: object) -> str:
    """Markdown that shows `text` as typed, on one line."""
    plain = _REWRITTEN.sub(_WORD_JOINER, " ".join(str(text).split()))
    return _MARKUP.sub(r"\\\g<0>", plain)


def shorten(text: str, most: int = 80) -> str:
    """Cut from the middle, since questions in a battery differ only at the end."""
    if len(text) <= most:
        return text
    ending = most // 2
    return f"{text[: most - ending - 1].rstrip()}…{text[-ending:].lstrip()}"


def column_option(survey: Survey, name: str) -> str:
    """A column in a picker, as plain text that can be searched by name or by question."""
    label = survey.codebook[name].label if name in survey.codebook else ""
    if label.casefold() in ("", name.casefold(), name.casefold().replace("_", " ")):
        return name
    return (
        label
        if label.startswith(name) or (name in label and len(name) > 20)
        else f"{name} · {label}"
    )
