import numpy as np
import plotly.graph_objects as go
import pytest

from lps_core.figures.layout import theme
from lps_core.model.spec import METHODS


def luminance(colour):
    channels = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("count", [2, 3, 5, 11, 101])
def test_answer_colours_differ_and_show_on_light_and_dark(count):
    colours = theme.answer_colours(count)
    assert len(set(colours)) == count
    for shade in map(luminance, colours):
        assert 1.05 / (shade + 0.05) > 2
        assert (shade + 0.05) / (luminance("#12161c") + 0.05) > 3


def test_every_method_has_a_look_of_its_own():
    assert tuple(theme.METHOD_STYLES) == METHODS
    assert len({style.colour for style in theme.METHOD_STYLES.values()}) == len(METHODS)


@pytest.mark.parametrize("lines", [1, 2, 3])
def test_long_labels_fit_and_keep_the_ending_that_tells_them_apart(lines):
    wrapped = theme.label(
        "Please rate how much you like this character " * 4 + "Han Solo", 30, lines
    )
    assert wrapped.endswith("Han Solo")
    assert [len(line) <= 30 for line in wrapped.split("<br>")] == [True] * lines


def test_labels_carry_no_markup():
    assert theme.label("<b>$x$ & %{y}") == "&lt;b&gt;&#36;x&#36; &amp; &#37;{y}"


def test_the_unvalidated_figure_would_pass_validation():
    traces = [theme.band([0, 1], [0, 0], [1, 2]), theme.line([0, 1], [0.5, 1], name="a")]
    shapes = [theme.rule(x=0.5), theme.rule(y=0)]
    figure = theme.figure(traces, "x", "y", shapes=shapes, xaxis={"type": "log"})
    checked = go.Figure(figure.to_dict())
    assert (checked.layout.xaxis.type, checked.layout.xaxis.title.text) == ("log", "x")
