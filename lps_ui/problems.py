"""Turn an LpsError into a message with its remedy, and keep the visitor's work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from lps_core.errors import DataError, FileError, LpsError, OrderError, SeparationError
from lps_core.model.editing import without_column
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.spec import DEFAULT_METHOD
from lps_core.plots.theme import METHOD_STYLES
from lps_core.survey import Recode
from lps_ui import state
from lps_ui.navigation import page_link
from lps_ui.text import md, shorten

_REFUSED = "problems.refused"
_SHOWN = "problems.shown"
_PAGE = "problems.page"
_MOST_ANSWERS = 30
_SEPARATION = (
    "These data put no limit on the effect of “{}”, as when everyone in a small group gives the "
    "top answer. The button below rules out absurdly large effects, so the model can be fitted."
)


def begin_page(name: str) -> None:
    """Say why the last change was refused, if it was. Takes the same room either way."""
    st.session_state[_SHOWN] = 0
    st.session_state[_PAGE] = name
    slot = st.empty()
    if message := st.session_state.pop(_REFUSED, None):
        slot.error(md(message), icon=":material/error:")
        st.toast("Nothing was changed. The top of the page says why.", icon=":material/error:")


def callback(action: Callable[..., object], *arguments: object) -> Callable[[], None]:
    """`action` as an `on_click` or `on_change`, with any LpsError shown at the top of the page."""

    def guarded() -> None:
        try:
            action(*arguments)
        except LpsError as error:
            st.session_state[_REFUSED] = str(error)

    return guarded


@contextmanager
def guard() -> Iterator[None]:
    """End the block at an LpsError, show it, and carry on with the rest of the page."""
    try:
        yield
    except LpsError as error:
        show_problem(error)


def show_problem(error: LpsError) -> None:
    st.session_state[_SHOWN] = number = st.session_state.get(_SHOWN, 0) + 1
    key = f"remedy-{number}"
    if _needs_a_prior(error):
        st.error(_SEPARATION.format(md(error.column)), icon=":material/error:")
        st.caption(md(error))
    else:
        st.error(md(error), icon=":material/error:")
    if isinstance(error, FileError):
        return
    if isinstance(error, OrderError) and error.column is not None:
        _ask_for_order(error.column, key)
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_remedy(error, key)
        for name, label in (("model", "Change the model"), ("data", "Check the data")):
            if name != st.session_state.get(_PAGE):
                page_link(name, label)


def offer_remedy(error: LpsError, key: str) -> None:
    """A button, where one click can mend the error."""
    current = state.analysis()
    if _needs_a_prior(error):
        st.button(
            "Use a weakly informative prior",
            key=key,
            type="primary",
            help="Ordinary effects stay almost unchanged. The methods paragraph will mention it.",
            on_click=lambda: state.update_model(prior=WEAK_PRIOR),
        )
    elif isinstance(error, DataError) and error.column in current.model.covariates:
        st.button(
            f"Take {md(shorten(error.column, 40))} out of the model",
            key=key,
            type="primary",
            on_click=lambda: state.update(model=without_column(current.model, str(error.column))),
        )
    elif current.model.smoothing.fixed and "fixed" in str(error):
        st.button(
            "Choose every λ automatically",
            key=key,
            type="primary",
            on_click=lambda: state.update_smoothing(fixed={}),
        )
    elif current.method != DEFAULT_METHOD and current.method in str(error).casefold():
        st.button(
            f"Use the {METHOD_STYLES[DEFAULT_METHOD].name.lower()} method",
            key=key,
            type="primary",
            on_click=lambda: state.update(method=DEFAULT_METHOD),
        )


def _needs_a_prior(error: LpsError) -> bool:
    return isinstance(error, SeparationError) and state.analysis().model.prior != WEAK_PRIOR


def _ask_for_order(column: str, key: str) -> None:
    variable = state.survey().codebook.get(column)
    if variable is None or not 2 <= len(variable.levels) <= _MOST_ANSWERS:
        return
    order = st.multiselect(
        "Pick the answers from lowest to highest",
        variable.levels,
        key=f"{key}-order-{column}",
        select_all=False,
        placeholder="The lowest answer first",
    )
    left_out = tuple(level for level in variable.levels if level not in order)
    st.button(
        "Use this order" + (", and treat the rest as missing" if order and left_out else ""),
        key=f"{key}-use-order",
        type="primary",
        disabled=len(order) < 2,
        on_click=callback(state.recode, Recode(column, missing=left_out, order=tuple(order))),
    )
