import base64
import json
import re
import zlib

import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.survey import Filter
from tests.ui.results_data import figures, survey_rows


def link_of(app):
    found = re.search(r'link=([\w-]+)"', "".join(html.proto.body for html in app.at.get("html")))
    return found and found[1]


def unpacked(link):
    return json.loads(zlib.decompress(base64.urlsafe_b64decode(link + "==")))


def packed(content):
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(content).encode())).decode()


def following(open_app, link, page="effects", **options):
    app = open_app(page, **options)
    app.at.query_params["link"] = link
    return app.run()


def test_a_link_opens_the_same_figure_and_can_be_undone(open_app):
    sender = open_app("effects").open_sample(SAMPLES["attitudes"])
    sender.update(filters=(Filter("age", minimum=30),), level=0.8)
    sender.set("effects-view", "Probabilities").set("effects-along", "education_years")
    app = following(open_app, link_of(sender), data=survey_rows())
    assert app.analysis == sender.analysis and figures(app) == figures(sender) != []
    assert "link" not in app.at.query_params and not app.at.warning
    assert app.click("Undo").call("source").name == "survey.csv"
    assert not link_of(app), "The visitor's own file must have no link."


def test_an_old_link_finds_a_figure_that_has_moved_to_the_appendix(open_app):
    sender = open_app("export").open_sample(SAMPLES["attitudes"]).set("export-view", "Figures")
    options = sender.at.selectbox(key="export-figure").options
    moved = [each for each in options if each.endswith(" (in the appendix)")][-1]
    content = unpacked(link_of(sender))
    content[1]["export-figure"] = moved.removesuffix(" (in the appendix)")
    app = following(open_app, packed(content), "export")
    assert unpacked(link_of(app))[1]["export-figure"] == moved


def test_a_link_to_a_lesson_sets_its_controls_and_leaves_the_analysis(open_app):
    sender = open_app("learn").set("demo", "laplace").set("learn-share", 0.05)
    app = following(open_app, link_of(sender), "learn", data=survey_rows())
    assert figures(app) == figures(sender) and app.call("source").name == "survey.csv"


def test_a_faulty_link_is_refused_with_a_reason_and_changes_nothing(open_app, tmp_path):
    app = open_app("effects")
    link, before = link_of(app), app.analysis
    model = unpacked(link)[0]["analysis"]["model"]
    survey_rows().to_csv(tmp_path / "private.csv")

    def altered(part, **changes):
        document, choices = unpacked(link)
        document[part] |= changes
        return packed([document, choices])

    for faulty, reason in [
        (link[:-30], "cut short"),
        ("é", "damaged"),
        (packed([None, [0] * 10**6]), "damaged"),
        (packed([{"format": "other"}, {}]), "damaged"),
        (altered("analysis", level=7), "damaged"),
        (altered("analysis", model=model | {"response": "absent"}), 'no column "absent"'),
        (altered("data", file=str(tmp_path / "private.csv"), sha256=None), "does not offer"),
    ]:
        app.at.query_params["link"] = faulty
        assert reason in app.run().text
        assert app.analysis == before and app.call("source").sample


def test_a_link_whose_results_have_changed_says_so(open_app):
    document, choices = unpacked(link_of(open_app("effects")))
    document["result"]["n"] += 1
    assert "differ from those" in following(open_app, packed([document, choices])).text


@pytest.mark.parametrize("odd", [None, "x", -1e300, 1000, True, [[1]], {"a": 1}, float("nan")])
def test_a_view_that_is_not_on_offer_is_ignored(open_app, odd):
    keys = ["demo", "learn-age", "learn-people", "checks-pins", "requests"]
    app = following(open_app, packed([None, dict.fromkeys(keys, odd)]), "learn")
    assert app.value("learn-age") == 35 and not app.at.error
    assert app.set("demo", "laplace").value("learn-people") in (100, 1000)
