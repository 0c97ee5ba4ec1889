"""The demonstrations. Each has controls, and a scene that follows from their values."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import streamlit as st

from lps_core.figures.frames import Frame, frame_of
from lps_core.figures.layout.finishing import Drawing
from lps_core.lessons import charts as plots
from lps_core.lessons import counts, hidden_scale, simulation, splines, three_answers, unequal_odds
from lps_core.results.diagnostics.smoothness import penalty_number
from lps_ui.components import live, old_links, widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import side_by_side

_SLIDER_WIDTH = 235  # two fit side by side on a tablet
_AGES = range(simulation.YOUNGEST, simulation.OLDEST + 1, 5)
_ODDS = ("Proportional", "Non-proportional")


class Scene(NamedTuple):
    """What a lesson shows for one setting of its controls."""

    key: str
    panels: plots.Panels
    numbers: dict[str, tuple[float, int, str]]  # by label: value, decimals and suffix
    words: str


class Lesson(NamedTuple):
    """`ask` draws the controls, and returns the arguments of `scene`.

    A picture that keeps its axes can follow its first control in the browser. `slider` then holds
    that control's key and its stops.
    """

    tab: str
    idea: str
    ask: Callable[[], tuple[Any, ...]]
    scene: Callable[..., Scene]
    slider: tuple[str, Sequence[Any]] = ("", ())


def show(lesson: Lesson) -> None:
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        first, *others = lesson.ask()
        scene = lesson.scene(first, *others)
        with st.container(horizontal=True, gap="medium", width="content", key=live.NUMBERS):
            for label, (value, decimals, suffix) in scene.numbers.items():
                st.metric(label, f"{value:.{decimals}f}{suffix}", width="content")
    keys = [f"{scene.key}-{number + 1}" for number in range(len(scene.panels))]
    columns = side_by_side("lesson", len(keys))
    for key, heading, column in zip(keys, scene.panels, columns, strict=True):
        with column, st.container(gap=None):
            st.markdown(f"**{heading}**")
            chart(scene.panels[heading], key, heading)
    st.markdown(scene.words)
    slider, stops = lesson.slider
    if first in stops:  # an edited link can give an age between the stops
        frames, values = zip(*(_frames(lesson.scene, x, *others) for x in stops), strict=True)
        charts = dict(zip(keys, zip(*frames, strict=True), strict=True))
        series = zip(zip(*values, strict=True), scene.numbers.values(), strict=True)
        numbers = [live.Number(each, decimals, suffix) for each, (_, decimals, suffix) in series]
        live.follow(slider, stops.index(first), range(len(stops)), charts, numbers)


@cache
def _frames(scene_at: Callable[..., Scene], *settings: Any) -> tuple[list[Frame], list[float]]:
    """A scene's numbers. All visitors share them, since no lesson uses anybody's data."""
    scene = scene_at(*settings)
    frames = [frame_of(Drawing.of(panel)) for panel in scene.panels.values()]
    return frames, [value for value, _, _ in scene.numbers.values()]


def _slider(
    label: str, stops: Sequence[Any], value: Any, key: str, show: Callable[..., str]
) -> Any:
    settings: dict[str, Any] = {"options": stops, "format_func": show, "width": _SLIDER_WIDTH}
    return widgets.control(st.select_slider, label, value, key=key, **settings)


def _ask_age() -> tuple[int]:
    limits: dict[str, Any] = {"min_value": _AGES[0], "max_value": _AGES[-1], "step": _AGES.step}
    return (widgets.control(st.slider, "Age", 35, key="learn-age", width=_SLIDER_WIDTH, **limits),)


def _hidden_scale(age: int) -> Scene:
    model = hidden_scale.hidden_scale()
    return Scene(
        "hidden-scale",
        plots.hidden_scale_panels(model, age),
        {"Share who agree": (100 * model.shares(age)[-2:].sum(), 0, "%")},
        "Four **thresholds** cut these simulated people's hidden attitudes into five answers. Age "
        "moves people but not thresholds, so it multiplies the odds of passing each one by the "
        "same factor: **proportional odds**.",
    )


def _ask_spread() -> tuple[float, str]:
    label = "Spread of views at 80, against 20"
    spread = _slider(label, unequal_odds.SPREADS, 3.0, "learn-spread", "× {:g}".format)
    old_links.reword("learn-odds", {"Relaxed": _ODDS[1]})
    return spread, widgets.segmented("Odds", _ODDS, key="learn-odds")


def _unequal_odds(spread: float, odds: str) -> Scene:
    found = unequal_odds.unequal_odds(spread)
    fitted = found.proportional if odds == _ODDS[0] else found.nonproportional
    return Scene(
        "unequal-odds",
        plots.unequal_odds_panels(found, fitted),
        {"Worst error in an answer's share": (100 * found.error(fitted), 1, " points")},
        f"Among these {unequal_odds.PEOPLE:,} simulated people, the old are more **divided** than "
        "the young. Proportional odds can only move everyone one way, and misses that. With "
        "**non-proportional** odds, age has its own effect at each threshold.",
    )


def _ask_penalty() -> tuple[float, int]:
    def name(penalty: float) -> str:
        return "straight" if math.isinf(penalty) else penalty_number(penalty)

    penalty = _slider("Penalty λ", splines.PENALTIES, 0.01, "learn-penalty", name)
    return penalty, widgets.segmented("B-splines", splines.SPLINE_COUNTS, 21, key="learn-splines")


def _p_spline(penalty: float, count: int) -> Scene:
    spline, best = splines.p_spline(count, penalty), splines.p_spline(count, None)
    return Scene(
        "p-spline",
        plots.p_spline_panels(spline),
        {"Degrees of freedom": (spline.edf, 1, ""), "Distance from truth": (spline.error, 2, "")},
        "A curve is a sum of small bumps, the **B-splines**. Left free, they chase noise. A "
        "**penalty** of λ on every kink smooths the curve, and in the end straightens it. For "
        f"these {splines.PEOPLE} simulated people the automatic λ is "
        f"{penalty_number(best.penalty)}, at a distance of {best.error:.2f} from the truth.",
    )


def _ask_sample() -> tuple[int, float]:
    people = _slider("People", three_answers.SAMPLE_SIZES, 100, "learn-people", "{:,}".format)
    shares = three_answers.TOP_SHARES
    return people, _slider("Share who agree", shares, 0.02, "learn-share", "{:.0%}".format)


def _laplace(people: int, share: float) -> Scene:
    found = three_answers.approximations(people, share)
    methods = {"Laplace's error": "laplace", "Skew-normal's error": "skew-normal"}
    return Scene(
        "laplace",
        plots.approximation_panels(found),
        {label: (found.intervals.gap[method], 2, " SE") for label, method in methods.items()},
        f"In this made-up survey, **{found.agreeing:,} of {people:,}** people agree. **Laplace's "
        "approximation** is a symmetric bell curve, which works when every answer is common. When "
        "few give an answer, the data cannot say just *how* rare it is, so the exact result grows "
        "a long tail. The **skew-normal** leans with it. An error is how far an interval's ends "
        "or middle lie from the exact ones, in standard errors (SE).",
    )


def _ask_middle() -> tuple[int]:
    label = f"People who answer “Neutral”, of {three_answers.ROTATION_PEOPLE}"
    return (_slider(label, three_answers.MIDDLE_COUNTS, 10, "learn-middle", str),)


def _rotation(middle: int) -> Scene:
    plain, rotated = three_answers.rotation(middle)
    overlaps = {"Overlap with exact, unrotated": plain.overlap, "Rotated": rotated.overlap}
    return Scene(
        "rotation",
        plots.rotation_panels(plain, rotated),
        {label: (100 * overlap, 1, "%") for label, overlap in overlaps.items()},
        "Skewness is easy to correct **one axis at a time**, if the axes are independent. This "
        "made-up survey's two thresholds are correlated, the more so when few people lie between "
        "them. Rotating to the cloud's long and short axes makes them nearly independent.",
    )


def _ask_days() -> tuple[int, bool]:
    days = widgets.segmented("Days observed", counts.DAYS, 120, key="learn-days")
    return days, widgets.control(
        st.toggle, "Simulate the exact result (MCMC)", False, key="learn-mcmc"
    )


def _counts(days: int, exact: bool) -> Scene:
    return Scene(
        "counts",
        plots.count_panels(counts.count_example(days, exact)),
        {},
        "These simulated counts have mean μ and variance μ + μ²/γ, as in figure 2 of Lambert and "
        "Gressani (2023). A large **overdispersion** parameter γ looks much like a very large one, "
        "so its right tail is long. Laplace misses that, and the **skew-t** follows it, though "
        "only roughly with few days.",
    )


# The keys are the links' addresses, as in /learn?demo=laplace.
LESSONS = {
    "hidden-scale": Lesson(
        "Hidden scale",
        "Answers are cuts of a hidden scale",
        _ask_age,
        _hidden_scale,
        ("learn-age", _AGES),
    ),
    "unequal-odds": Lesson(
        "Unequal odds",
        "When proportional odds fails",
        _ask_spread,
        _unequal_odds,
        ("learn-spread", unequal_odds.SPREADS),
    ),
    "p-splines": Lesson(
        "P-splines",
        "A penalty tames a flexible curve",
        _ask_penalty,
        _p_spline,
        ("learn-penalty", splines.PENALTIES),
    ),
    "laplace": Lesson("Laplace", "Laplace fails for rare answers", _ask_sample, _laplace),
    "rotation": Lesson("Rotation", "Rotate first, then correct each axis", _ask_middle, _rotation),
    "counts": Lesson("Counts", "The same correction works for counts", _ask_days, _counts),
}
