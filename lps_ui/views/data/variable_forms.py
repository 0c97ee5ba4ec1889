"""Forms for the common kinds of new variable. Each gives a likely name and an expression."""

import re
from datetime import date

import streamlit as st

from lps_core.common.errors import DataError
from lps_core.explore.questions import batteries, questions
from lps_core.survey import summary
from lps_core.survey.new_variables.bands import even_cuts
from lps_core.survey.new_variables.parser import written_column, written_text
from lps_ui.components import widgets
from lps_ui.components.text import md, shorten
from lps_ui.session import state

Draft = tuple[str, str] | None

FORMULA_KEY = "new-formula"
_SCORE_ITEMS, _MOST_BATTERIES = range(3, 21), 8
_TRANSFORMS = {"log": "Natural log", "log10": "Log to base 10", "sqrt": "Square root"}
_CHEAT_SHEET = """
- Arithmetic: `income / size`, `log(x)`, `sqrt(x)`, `x^2`, `min(x, 100)`, `round(x)`
- Conditions: `age >= 65 and sex == "Female"`, `region in ("North", "East")`, `missing(x)`
- Choices: `if(age < 30, "Young", "Older")`, `bands(age, 30, 50)`, `choose(band, 500, 1500)`
- Scores: `mean(q1, reverse(q2), q3, at_least=2)`, `sum(q1, q2)`

Put a name that has spaces in backticks.
"""


def scale_score() -> Draft:
    offered = dict.fromkeys(
        [*state.survey_memo("questions", questions), *_columns("numeric", "ordinal")]
    )
    items = widgets.columns("Items", offered, key="new-items", placeholder="Two or more questions")
    if not items:
        _battery_buttons()
    if len(items) < 2:
        return None
    turned = widgets.columns("Reversed items", items, key="new-reversed", placeholder="None")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        total = widgets.segmented("Score", ("mean", "sum"), key="new-total", show=str.capitalize)
        fewest = widgets.select(
            "Items that must be answered",
            range(len(items) - 1, 0, -1),
            key="new-fewest",
            none="All",
            show=lambda count: f"At least {count}",
            help="If items are missing, a sum is the mean of the others times the number of items.",
        )
    parts = [f"reverse({written_column(i)})" if i in turned else written_column(i) for i in items]
    parts += [f"at_least={fewest}"] if fewest else []
    return "score", f"{total}({', '.join(parts)})"


def _battery_buttons() -> None:
    """A button for each short battery, which takes all its items at once."""
    found = state.survey_memo("batteries", batteries)
    runs = [each.items for each in found if each.is_ordered and len(each.items) in _SCORE_ITEMS]
    with st.container(horizontal=True, gap="xsmall"):
        for number, items in enumerate(runs[:_MOST_BATTERIES]):
            st.button(
                md(f"{shorten(items[0], 20)} to {shorten(items[-1], 20)}"),
                key=f"new-battery-{number}",
                icon=":material/checklist:",
                help=f"Take these {len(items)} items",
                on_click=state.view().update,
                args=({"new-items": list(items)},),
            )


def bands() -> Draft:
    if (name := _number("Number to cut into bands", "new-banded")) is None:
        return None
    values = summary.finite_values(state.survey(), name)
    even = ", ".join(f"{cut:.10g}" for cut in even_cuts(values, 4))
    typed = widgets.control(st.text_input, "Start a new band at", even, key=f"new-cuts-{name}")
    cuts = re.split(r"\s*;\s*|,\s*|\s+", typed.strip(" ,;"))
    if not all(re.fullmatch(r"-?\d+(\.\d+)?(e[+-]?\d+)?", cut) for cut in cuts):
        raise DataError("Give the cuts as numbers with commas between them, such as 30, 45, 60.")
    return f"{name}_band", f"bands({written_column(name)}, {', '.join(cuts)})"


def age() -> Draft:
    if (name := _number("Year of birth", "new-born")) is None:
        return None
    year = widgets.control(
        st.number_input,
        "Year of the survey",
        None,
        key="new-year",
        min_value=1800,
        max_value=date.today().year + 1,
        placeholder="Such as 2018",
    )
    return None if year is None else ("age", f"{year} - {written_column(name)}")


def transform() -> Draft:
    if (name := _number("Number", "new-transformed")) is None:
        return None
    kind = widgets.segmented("Function", _TRANSFORMS, key="new-log", show=_TRANSFORMS)
    return f"{kind}_{name}", f"{kind}({written_column(name)})"


def yes_or_no() -> Draft:
    codebook = state.survey().codebook
    offered = [name for name, variable in codebook.items() if variable.levels[1:]]
    if (name := widgets.column("Column", offered, key="new-tested", none="Choose one")) is None:
        return None
    chosen = widgets.multiselect(
        "Answers that count as yes", codebook[name].levels, key=f"new-yes-{name}"
    )
    answers = ", ".join(map(written_text, chosen))
    return (f"{name}_yes", f"{written_column(name)} in ({answers})") if chosen else None


def formula() -> Draft:
    typed = widgets.control(
        st.text_input, "Formula", "", key=FORMULA_KEY, placeholder="income / household_size"
    )
    st.caption(_CHEAT_SHEET)
    return ("new_variable", typed) if typed.strip() else None


def _number(label: str, key: str) -> str | None:
    return widgets.column(label, _columns("numeric"), key=key, none="Choose a column")


def _columns(*kinds: str) -> list[str]:
    return [name for name, variable in state.survey().codebook.items() if variable.kind in kinds]
