"""The demonstrations. Each draws its controls and their outcome, a figure, and a few sentences."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.figures.frames import Frame, frame_of
from lps_core.figures.layout.finishing import Drawing
from lps_core.lessons import charts as plots
from lps_core.lessons import counts, hidden_scale, simulation, splines, three_answers, unequal_odds
from lps_core.results.diagnostics.smoothness import penalty_number
from lps_ui.components import live, widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import side_by_side

_SLIDER_WIDTH = 235  # two fit side by side on a tablet
_AGES = range(simulation.YOUNGEST, simulation.OLDEST + 1, 5)


class Lesson(NamedTuple):
    tab: str
    idea: str
    draw: Callable[[], None]


class Scene(NamedTuple):
    """What a lesson shows at one stop of its slider."""

    panels: plots.Panels
    numbers: tuple[float, ...]


class Scenes(NamedTuple):
    """A lesson whose picture keeps its axes, and so can follow its slider in the browser."""

    key: str
    at: Callable[..., Scene]  # takes the slider's value, and then the `settings`
    stops: Sequence[Any]
    numbers: dict[str, tuple[int, str]]  # by label: decimals and suffix
    settings: tuple[Any, ...] = ()


def _hidden_scale() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        limits: dict[str, Any] = {"min_value": _AGES[0], "max_value": _AGES[-1], "step": _AGES.step}
        age = widgets.control(st.slider, "Age", 35, key="learn-age", width=_SLIDER_WIDTH, **limits)
    words = (
        "Everyone holds an attitude on a hidden scale, which four **thresholds** cut into five "
        "answers. Age slides people along it while the cuts stay put, so the odds of being above "
        "*any* cut change by the same factor: **proportional odds**. "
        f"These {hidden_scale.PEOPLE:,} people are simulated."
    )
    scenes = Scenes("hidden-scale", _aged, _AGES, {"Agree or agree strongly": (0, "%")})
    _play(scenes, "learn-age", age, controls, words)


def _aged(age: int) -> Scene:
    model = hidden_scale.hidden_scale()
    return Scene(plots.hidden_scale_panels(model, age), (100 * model.shares(age)[-2:].sum(),))


def _unequal_odds() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        label = "Spread of views at 80, against 20"
        spread = _slider(label, unequal_odds.SPREADS, 3.0, "learn-spread", "× {:g}".format)
        odds = widgets.segmented("Odds", ("Proportional", "Relaxed"), key="learn-odds")
    words = (
        f"Among these {unequal_odds.PEOPLE:,} simulated people, the old are more **divided** than "
        "the young. Proportional odds can only slide everyone one way, and misses that. “Relaxed” "
        "makes age **non-proportional**, so that it moves each threshold differently."
    )
    numbers = {"Worst error in an answer's share": (1, " points")}
    scenes = Scenes("unequal-odds", _spread_out, unequal_odds.SPREADS, numbers, (odds,))
    _play(scenes, "learn-spread", spread, controls, words)


def _spread_out(spread: float, odds: str) -> Scene:
    found, nonproportional = unequal_odds.unequal_odds(spread), odds == "Relaxed"
    error = found.error(found.nonproportional if nonproportional else found.proportional)
    return Scene(plots.unequal_odds_panels(found, nonproportional=nonproportional), (100 * error,))


def _p_spline() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        penalty = _slider("Penalty λ", splines.PENALTIES, 0.01, "learn-penalty", _penalty_name)
        count = widgets.segmented("B-splines", splines.SPLINE_COUNTS, 21, key="learn-splines")
    best = splines.p_spline(count, None)
    words = (
        "A curve is a sum of small bumps, the **B-splines**. Left free, they chase noise. A "
        "**penalty** of λ on every kink smooths the curve, and in the end straightens it. For "
        f"these {splines.PEOPLE} simulated people the automatic λ is "
        f"{penalty_number(best.penalty)}, at a distance of {best.error:.2f} from the truth."
    )
    numbers = {"Flexibility (edf)": (1, ""), "Distance from truth": (2, "")}
    scenes = Scenes("p-spline", _penalised, splines.PENALTIES, numbers, (count,))
    _play(scenes, "learn-penalty", penalty, controls, words)


def _penalised(penalty: float, count: int) -> Scene:
    spline = splines.p_spline(count, penalty)
    return Scene(plots.p_spline_panels(spline), (spline.edf, spline.error))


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
            "Error of Laplace": f"{gaps['laplace']:.2f} sd",
            "Of skew-normal": f"{gaps['skew-normal']:.2f} sd",
        },
    )
    _figure(plots.approximation_panels(found), "laplace")
    st.markdown(
        f"In this made-up survey, **{found.agreeing:,} of {people:,}** people agree. **Laplace's "
        "approximation** is a symmetric bell curve, which works when every answer is common. When "
        "few give an answer, the data cannot say just *how* rare it is, so the exact result grows "
        "a long tail. The **skew-normal** leans with it. Errors are the worst of an interval's "
        "ends and middle, in standard deviations (sd)."
    )


def _rotation() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        label = f"People who answer “Neutral”, of {three_answers.ROTATION_PEOPLE}"
        middle = _slider(label, three_answers.MIDDLE_COUNTS, 10, "learn-middle", str)
    plain, rotated = three_answers.rotation(middle)
    _outcome(
        controls,
        {"Match, unrotated": f"{plain.overlap:.1%}", "Rotated": f"{rotated.overlap:.1%}"},
    )
    _figure(plots.rotation_panels(plain, rotated), "rotation")
    st.markdown(
        "Skewness is easy to correct **one axis at a time**, if the axes are independent. This "
        "made-up survey's two thresholds are not: the fewer people between them, the more they "
        "move together. Rotated to their long and short axes, they nearly are."
    )


def _counts() -> None:
    controls = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    with controls:
        days = widgets.segmented("Days observed", counts.DAYS, 120, key="learn-days")
        exact = widgets.control(st.toggle, "Run MCMC for the exact answer", False, key="learn-mcmc")
    bars = counts.count_histogram(days) if exact else None
    _figure(plots.count_panels(counts.count_example(days), bars), "counts")
    st.markdown(
        "These simulated counts have mean μ and variance μ + μ²/γ, as in figure 2 of Lambert and "
        "Gressani (2023). A large **overdispersion** parameter γ looks much like a very large one, "
        "so its right tail is long. Laplace misses that, and the **skew-t** follows it, though "
        "only roughly with few days."
    )


def _play(scenes: Scenes, slider: str, value: Any, controls: DeltaGenerator, words: str) -> None:
    """Draw the scene at `value`, and then send the others for the slider to move through."""
    scene, styles = scenes.at(value, *scenes.settings), scenes.numbers
    written = zip(styles.items(), scene.numbers, strict=True)
    _outcome(controls, {label: f"{x:.{places}f}{unit}" for (label, (places, unit)), x in written})
    _figure(scene.panels, scenes.key)
    st.markdown(words)
    if value not in scenes.stops:  # an edited link can give an age between the stops
        return
    frames, values = zip(
        *(_frames(scenes.at, x, *scenes.settings) for x in scenes.stops), strict=True
    )
    charts = {f"{scenes.key}-{n}": each for n, each in enumerate(zip(*frames, strict=True), 1)}
    series = zip(zip(*values, strict=True), styles.values(), strict=True)
    numbers = [live.Number(each, *style) for each, style in series]
    live.follow(slider, scenes.stops.index(value), range(len(frames)), charts, numbers)


@cache
def _frames(at: Callable[..., Scene], *settings: Any) -> tuple[list[Frame], tuple[float, ...]]:
    """A scene's numbers. All visitors share them, since no lesson uses anybody's data."""
    panels, numbers = at(*settings)
    return [frame_of(Drawing.of(panel)) for panel in panels.values()], numbers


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
    with row, st.container(horizontal=True, gap="medium", width="content", key=live.NUMBERS):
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
