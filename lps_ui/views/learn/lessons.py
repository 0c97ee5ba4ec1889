"""The demonstrations. Each draws its controls and their outcome, a figure, and a few sentences."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.lessons import charts as plots
from lps_core.lessons import counts, hidden_scale, simulation, splines, three_answers, unequal_odds
from lps_core.results.diagnostics.smoothness import penalty_number
from lps_ui.components import widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import side_by_side

_SLIDER_WIDTH = 235  # two fit side by side on a tablet


class Lesson(NamedTuple):
    tab: str
    idea: str
    draw: Callable[[], None]


def _hidden_scale() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        limits: dict[str, Any] = {"min_value": simulation.YOUNGEST, "max_value": simulation.OLDEST}
        age = widgets.control(
            st.slider, "Age", 35, key="learn-age", step=5, width=_SLIDER_WIDTH, **limits
        )
    model = hidden_scale.hidden_scale()
    factor = f"× {math.exp(10 * model.slope):.2f}"
    agreeing = f"{model.shares(age)[-2:].sum():.0%}"
    _outcome(controls, {"Agree or agree strongly": agreeing, "All odds, ten years on": factor})
    _figure(plots.hidden_scale_panels(model, age), "hidden-scale")
    st.markdown(
        "Imagine that everyone holds an attitude on a continuous scale, and that four "
        "**thresholds** cut it into five answers. Age slides the whole distribution along, while "
        "the cuts stay put. So the odds of being above *any* cut change by the same factor: that "
        f"is **proportional odds**. Fitted to {hidden_scale.PEOPLE:,} simulated people."
    )


def _unequal_odds() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        label = "Spread of views at 80, against 20"
        spread = _slider(label, unequal_odds.SPREADS, 3.0, "learn-spread", "× {:g}".format)
        nonproportional = (
            widgets.segmented("Odds", ("Proportional", "Relaxed"), key="learn-odds") == "Relaxed"
        )
    found = unequal_odds.unequal_odds(spread)
    error = found.error(found.nonproportional if nonproportional else found.proportional)
    _outcome(controls, {"Worst error in an answer's share": f"{100 * error:.1f} points"})
    _figure(plots.unequal_odds_panels(found, nonproportional=nonproportional), "unequal-odds")
    st.markdown(
        f"Among these {unequal_odds.PEOPLE:,} simulated people, the old can be more **divided** "
        "than the young: more of them agree strongly, and more disagree strongly. Proportional "
        "odds can only slide everyone the same way, so its parallel lines miss that. Making age "
        "**non-proportional** (partial proportional odds, the “Relaxed” choice above) lets it "
        "change the gaps between the thresholds too. Where the spread is the same at "
        "all ages, the two models agree."
    )


def _p_spline() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        penalty = _slider("Penalty λ", splines.PENALTIES, 0.01, "learn-penalty", _penalty_name)
        count = widgets.segmented("B-splines", splines.SPLINE_COUNTS, 21, key="learn-splines")
    spline, best = splines.p_spline(count, penalty), splines.p_spline(count, None)
    _outcome(
        controls,
        {"Flexibility (edf)": f"{spline.edf:.1f}", "Distance from truth": f"{spline.error:.2f}"},
    )
    _figure(plots.p_spline_panels(spline), "p-spline")
    st.markdown(
        "A curve is a sum of small bumps, the **B-splines**, each with its own coefficient. Left "
        "free, they chase noise. The **penalty** charges λ for every kink in the row of "
        "coefficients, so a larger λ gives a smoother curve, and in the end a straight line. For "
        f"these {splines.PEOPLE} simulated people the engine chooses λ = "
        f"{penalty_number(best.penalty)}, at a distance of {best.error:.2f} from the truth."
    )


def _laplace() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        people = _slider("People", three_answers.SAMPLE_SIZES, 100, "learn-people", "{:,}".format)
        shares = three_answers.TOP_SHARES
        share = _slider("Share who agree", shares, 0.02, "learn-share", "{:.0%}".format)
    found = three_answers.approximations(people, share)
    gaps = found.intervals.gap
    _outcome(
        controls,
        {
            "Laplace is off by": f"{gaps['laplace']:.2f} sd",
            "Skew-normal by": f"{gaps['skew-normal']:.2f} sd",
        },
    )
    _figure(plots.approximation_panels(found), "laplace")
    st.markdown(
        f"In this made-up survey, **{found.agreeing:,} of {people:,}** people agree. **Laplace's "
        "approximation** puts a symmetric bell curve on the posterior's peak. That works when "
        "every answer is common. With a rare answer, the data cannot say just *how* rare it is, "
        "so the exact posterior grows a long tail. The **skew-normal** leans with it. What counts "
        "is the number who gave the answer, not their share."
    )
    st.caption(
        "The posterior says how plausible each value is. “Off by” is the worst error of an "
        "interval's ends and middle, in standard deviations (sd)."
    )


def _rotation() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        label = f"People who answer “Neutral”, of {three_answers.ROTATION_PEOPLE}"
        middle = _slider(label, three_answers.MIDDLE_COUNTS, 10, "learn-middle", str)
    plain, rotated = three_answers.rotation(middle)
    _outcome(
        controls,
        {"Match with γ": f"{plain.overlap:.1%}", "Match with γ̃": f"{rotated.overlap:.1%}"},
    )
    _figure(plots.rotation_panels(plain, rotated), "rotation")
    st.markdown(
        "Skewness is easy to fit along **one axis at a time**, but multiplying the results only "
        "works if the axes are independent. The two thresholds of this made-up survey are not: "
        "the fewer people between them, the more they move together. Turned to the posterior's "
        "own long and short axes, **γ̃**, they nearly are. So the engine rotates, fits each axis, "
        "and rotates back."
    )


def _counts() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        days = widgets.segmented("Days observed", counts.DAYS, 120, key="learn-days")
        exact = widgets.control(st.toggle, "Run MCMC for the exact answer", False, key="learn-mcmc")
    bars = counts.count_histogram(days) if exact else None
    _figure(plots.count_panels(counts.count_example(days), bars), "counts")
    st.markdown(
        "These simulated counts scatter around a smooth mean μ with variance μ + μ²/γ, as in "
        "figure 2 of Lambert and Gressani (2023). The data rule out a small **overdispersion** γ, "
        "but a large one looks much like a very large one, so the posterior has a longer right "
        "tail. Laplace cannot follow. The **skew-t** does so in milliseconds, where MCMC takes "
        "seconds. With few days, it too is only rough."
    )


def _figure(panels: plots.Panels, key: str) -> None:
    for number, column in enumerate(side_by_side("lesson", len(panels))):
        heading = list(panels)[number]
        with column, st.container(gap=None):
            st.markdown(f"**{heading}**")
            chart(panels[heading], f"{key}-{number + 1}", heading)


def _slider(
    label: str, options: Sequence[Any], value: Any, key: str, show: Callable[[Any], str]
) -> Any:
    return widgets.control(
        st.select_slider,
        label,
        value,
        key=key,
        options=options,
        format_func=show,
        width=_SLIDER_WIDTH,
    )


def _outcome(row: DeltaGenerator, figures: dict[str, str]) -> None:
    with row, st.container(horizontal=True, gap="medium", width="content"):
        for label, value in figures.items():
            st.metric(label, value, width="content")


def _penalty_name(penalty: float) -> str:
    return "straight" if math.isinf(penalty) else penalty_number(penalty)


# The keys are the links' addresses, as in /learn?demo=laplace.
LESSONS = {
    "hidden-scale": Lesson("Hidden scale", "Answers are cuts of a hidden scale", _hidden_scale),
    "unequal-odds": Lesson("Unequal odds", "When proportional odds fails", _unequal_odds),
    "p-splines": Lesson("P-splines", "A penalty tames a flexible curve", _p_spline),
    "laplace": Lesson("Laplace", "Laplace fails for rare answers", _laplace),
    "rotation": Lesson("Rotation", "Rotate first, then correct each axis", _rotation),
    "counts": Lesson("Counts", "The same correction works for counts", _counts),
}
