import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import lps_core as lps
from lps_core.analysis.figure_options import SIZES, FigureOptions, Subject
from lps_core.cli import main
from lps_core.figures import exhibits as figures
from lps_core.figures import images
from lps_core.figures import subjects as drawings
from lps_core.figures.charts.answers import histogram_figure
from lps_core.figures.charts.intervals import change_figure
from lps_core.figures.charts.parts import panel_axes, panels
from lps_core.figures.charts.posterior import _round_ticks
from lps_core.figures.layout import theme
from lps_core.figures.layout.finishing import Drawing, for_print, for_screen
from lps_core.figures.layout.text import named, plain

FORMULA = "y ~ s(age, by=sex) + sex + region"
TITLE = "<b>$x$ & %{y}</b> γ ≠ 0"


@cache
def data():
    random = np.random.default_rng(1)
    age, sex = random.uniform(18, 80, 600), random.choice(["men", "women"], 600)
    hidden = (age - 50) / 20 * np.where(sex == "men", 1, -1) + random.logistic(size=600)
    region = random.choice(["North", "South", "The islands off the far western coast"], 600)
    answers = 1 + np.digitize(hidden, [-1.5, 0, 1.5])
    return pd.DataFrame({"y": answers, "age": age, "sex": sex, "region": region})


@cache
def fitted():
    return lps.fit(FORMULA, data())


def colours(value, name=""):
    if isinstance(value, dict):
        return [found for key, item in value.items() for found in colours(item, key)]
    if isinstance(value, list | tuple):
        return [found for item in value for found in colours(item, name)]
    return [value] if name.endswith("color") and value != "white" else []


def channels(colour):
    if colour.startswith("#"):
        return tuple(bytes.fromhex(colour[1:]))
    return tuple(map(int, re.findall(r"\d+", colour)[:3]))


def every_drawing():
    study = lps.Report(fitted())._study
    subjects = [each.options.subject for each in figures.exhibits(study)]
    subjects += [
        Subject(kind, "y", column) for kind in ("chance", "stacked") for column in ("age", "region")
    ]
    subjects.append(Subject("comparison", "y", "age", shown=(30, 60)))
    subjects += [
        Subject("mean", "y", "age"),
        Subject("below", "y", "age", "", "3", cumulative=True),
    ]
    rows = data().assign(town=[f"t{row % 8}" for row in range(600)])
    varied = lps.Report(lps.fit("y ~ s(age) + sex + (1 + s(age) + sex || town)", rows))._study
    offered = (each.options.subject for each in figures.exhibits(varied))
    of_groups = [each for each in offered if each.kind.startswith("group")]
    assert {each.kind for each in subjects + of_groups} == set(drawings._KINDS) - {"thresholds"}
    pairs = [(study, each) for each in subjects] + [(varied, each) for each in of_groups]
    return [(each, Drawing.of(drawings.draw(of, each, public=False))) for of, each in pairs]


def test_every_figure_takes_every_option_and_stays_valid():
    for (subject, drawing), size in zip(every_drawing(), [*SIZES] * 12, strict=False):
        before = drawing.figure().to_json()
        options = FigureOptions(subject, TITLE, "Across", "Up", size, black_and_white=True)
        printed = for_print(drawing, options)
        go.Figure(printed.figure().to_dict())  # validates
        assert all(len(set(channels(each))) == 1 for each in colours([*printed])), subject
        assert printed.axis_titles == ("Across", "Up")
        assert plain(printed.layout["title"]["text"]) == TITLE
        assert "scattergl" not in {trace["type"] for trace in printed.traces}
        for_screen(drawing, options, narrow=True)
        assert drawing.figure().to_json() == before


def test_a_report_holds_group_curves_their_difference_and_each_groups_chances():
    drawn = lps.Report(fitted()).figures()
    assert [t.name for t in drawn["curve-age"].data if t.name] == ["men", "women"]
    assert {"men", "women"} <= {t.name for t in drawn["chance-age"].data}
    [line] = [t for t in drawn["difference-age"].data if t.name]
    expected = fitted().difference("age", "women", "men", at=line.x, method="skew-normal")
    assert line.name == "“women” minus “men”"
    np.testing.assert_allclose(line.y, expected.estimate)


@pytest.mark.parametrize("size", SIZES)
def test_in_black_and_white_each_name_lies_nearest_its_own_dash(size):
    figure = fitted().plot("age", black_and_white=True, size=size)
    lines = {t.name: t for t in figure.data if t.name}
    assert len({t.line.dash for t in lines.values()}) == 2
    assert not any(t.showlegend for t in figure.data)
    labels = [note for note in figure.layout.annotations if note.name == "line"]
    assert {note.text for note in labels} == {"men", "women"}
    for note in labels:
        x = figure.layout.xaxis.range[1] if note.xref == "paper" else note.x
        gaps = {name: abs(np.interp(x, t.x, t.y) - note.y) for name, t in lines.items()}
        assert min(gaps, key=gaps.get) == note.text


def test_lines_that_run_together_are_named_in_the_margin_without_overlap():
    x = np.linspace(0, 1, 20)
    lines = [theme.line(x, x + n / 500, theme.group_colour(n), name=f"Line {n}") for n in range(6)]
    options = FigureOptions(Subject("any"), black_and_white=True)
    traces, layout = for_print(Drawing.of(theme.figure(lines)), options)
    labels = named(layout, "line")
    assert [note["text"] for note in labels] == [f"Line {n}" for n in range(6)]
    assert np.diff([note["y"] for note in labels]).min() > 15 / layout["height"]
    dashes = [trace["line"]["dash"] for trace in traces]
    assert [leader["line"]["dash"] for leader in layout["shapes"]] == dashes
    assert len(set(dashes)) == 6


def test_of_several_panels_one_gets_the_names_or_else_the_legend_stays():
    def drawn(gap):
        x, layout = np.linspace(0, 1, 9), panels(["a", "b"], "", {}, {"range": [0, 1]})
        traces = [
            theme.line(x, 0 * x + 0.3 + n * gap * panel, theme.group_colour(n), name=f"Line {n}")
            | panel_axes(panel)
            | {"showlegend": not panel}
            for panel in range(2)
            for n in range(3)
        ]
        options = FigureOptions(Subject("any"), black_and_white=True)
        traces, layout = for_print(Drawing.of(theme.figure(traces, **layout)), options)
        return [note["yref"] for note in named(layout, "line")], traces[0]["showlegend"]

    assert drawn(0.2) == (["y2"] * 3, False)
    assert drawn(0.0) == ([], True)


def test_a_coefficient_keeps_its_whole_name_in_one_column():
    name = "The highest level of education that the carer has completed: intermediate level"
    rows = pd.DataFrame({"estimate": [0.0], "lower": [-1.0], "upper": [1.0]})
    options = FigureOptions(Subject("any"), size="one-column")
    _, layout = for_print(Drawing.of(change_figure(rows, [name], "x")), options)
    assert plain(layout["yaxis"]["ticktext"][0]) == name


def test_no_answer_or_group_is_red():
    for colour in [*theme.answer_colours(7), *map(theme.group_colour, range(8))]:
        red, green, blue = channels(colour)
        assert red < 1.9 * max(green, blue), colour


@pytest.mark.parametrize("seed", range(20))
def test_ticks_are_round_evenly_spaced_and_inside(seed):
    random = np.random.default_rng(seed)
    width = 10 ** random.uniform(-4, 3)
    low = random.normal(0, 3 * width)
    ticks = _round_ticks(low, low + width)
    values = ticks["tickvals"]
    assert 2 <= len(values) <= 3 and low <= values[0] and values[-1] <= low + width
    assert [float(t.replace("−", "-")) for t in ticks["ticktext"]] == pytest.approx(values)


def test_options_are_saved_and_a_figure_can_be_added_or_left_out(tmp_path):
    report = lps.Report(fitted()).with_figure("age", title=TITLE, size="slide")
    report = report.with_figure("marginals").with_figure("coefficients", in_report=False)
    report.with_figure(black_and_white=True).write(path := tmp_path / "saved.json")
    drawn = lps.run_analysis(path, data()).figures()
    assert next(iter(drawn)) == "curve-age" and "marginals" in drawn and "coefficients" not in drawn
    assert plain(drawn["curve-age"].layout.title.text) == TITLE
    assert (drawn["curve-age"].layout.width, drawn["curve-age"].layout.height) == (720, 405)
    assert {figure.layout.font.color for figure in drawn.values()} == {"#000000"}


@pytest.mark.parametrize(
    "changes",
    [
        {"response": "age"},
        {"column": "gone"},
        {"kind": "unheard of"},
        {"kind": "chance", "answer": "9"},
        {"kind": "chance", "by": "sex"},
        {"kind": "stacked", "profile": (("region", "Atlantis"),)},
        {"kind": "comparison", "shown": (30, 300)},
        {"kind": "difference", "by": "sex", "shown": ("men", "others")},
        {"kind": "marginals", "methods": ("guess",)},
        {"kind": "correlations", "methods": ("laplace",), "shown": ("a", "b")},
    ],
)
def test_a_title_never_moves_to_another_figure(changes):
    study = lps.Report(fitted())._study
    stale = FigureOptions(replace(Subject("curve", "y", "age"), **changes), "Old title")
    shown = figures.exhibits(study.under(study.analysis.with_figure(stale)))
    assert [each.title for each in shown] == [each.title for each in figures.exhibits(study)]


def test_plot_finds_a_figure_or_names_the_nearest():
    assert fitted().plot().layout.width is None
    assert "North" in fitted().plot("region").layout.yaxis.ticktext
    with pytest.raises(lps.LpsError, match='Did you mean "difference-age"'):
        fitted().plot("diference-age")
    with pytest.raises(lps.LpsError, match="one-column"):
        fitted().plot("age", size="huge")
    with pytest.raises(lps.LpsError, match="Name that figure"):
        lps.Report(fitted()).with_figure(title="For all")


def test_without_a_browser_the_command_writes_the_rest(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(images, "has_browser", lambda: False)
    data().to_csv("survey.csv", index=False)
    flags = "--export age.pdf --export tables.zip --save a.json --figure age --title Mine"
    assert main(["fit", "survey.csv", FORMULA, *flags.split()]) == 2
    printed = capsys.readouterr()
    assert "Install Chrome" in printed.err and "600 people" in printed.out
    assert {path.name for path in tmp_path.iterdir()} == {"survey.csv", "tables.zip", "a.json"}
    [saved] = json.loads((tmp_path / "a.json").read_bytes())["analysis"]["figures"]
    assert saved["title"] == "Mine"


@pytest.mark.browser
def test_each_figure_of_a_report_gets_a_file_of_its_own_size(tmp_path):
    report = lps.Report(lps.fit("y ~ s(age)", data())).with_figure("age", size="one-column")
    report.write(tmp_path / "out.pdf")
    widths = {
        path.name: float(re.search(rb"MediaBox \[0 0 (\S+)", path.read_bytes())[1]) / 72 * 25.4
        for path in tmp_path.iterdir()
    }
    expected = {"out-curve-age.pdf": 85, "out-predicted-age.pdf": 175, "out-observed-age.pdf": 175}
    assert widths == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("strays", [[], [0.87, 4.41, 5.77]])
def test_a_histogram_of_a_score_has_no_false_gaps(strays):
    scores = np.repeat(np.arange(6, 43) / 6, 10)
    [bars] = histogram_figure(np.append(scores, strays), "Score").data
    assert np.diff(bars.x) == pytest.approx(1 / 6) and sum(bars.y) == 370 + len(strays)
