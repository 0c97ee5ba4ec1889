import pytest

from lps_core.model import editing
from lps_core.model.families import Ordinal
from lps_core.model.formula import parse_formula, write_formula
from lps_core.model.priors import NormalPrior
from lps_core.model.spec import ModelSpec, Smoothing
from lps_core.model.terms import Covariate, Smooth


def model(formula, **settings):
    return ModelSpec(*parse_formula(formula), **settings)


@pytest.mark.parametrize(
    ("before", "change", "arguments", "after"),
    [
        ("y ~ s(x, by=g) + g*z", editing.with_response, ["g"], "g ~ s(x) + z"),
        (
            "y ~ x + s(z) + s(w, basis=5)",
            editing.with_curves,
            [["w", "x"]],
            "y ~ s(w, basis=5) + s(x)",
        ),
        (
            "y ~ s(x)",
            editing.with_curve,
            [Smooth("x"), Smooth("x", by="g")],
            "y ~ s(x, by=g)",
        ),
        ("y ~ a*b + s(x)", editing.with_covariates, [[Covariate("x")], ["a"]], "y ~ b + x"),
        ("y ~ a*b", editing.with_coding, [Covariate("a", True)], "y ~ C(a) + b + C(a):b"),
        ("y ~ a*b", editing.with_interactions, [[]], "y ~ a + b"),
        ("y ~ g + (1 | h)", editing.with_random_intercepts, [["g"]], "y ~ (1 | g)"),
    ],
)
def test_a_change_leaves_nothing_dangling(before, change, arguments, after):
    spec = change(model(before), *arguments)
    assert write_formula(spec.response, spec.terms) == after


def test_a_fixed_penalty_goes_with_its_term():
    spec = model("y ~ s(a) + s(ab) + s(c)", smoothing=Smoothing(fixed={"a": 1, "ab": 2, "c": 3}))
    assert editing.with_curves(spec, ["a", "c"]).smoothing.fixed == {"a": 1, "c": 3}
    # The same λ means another smoothness on another basis.
    resized = editing.with_curve(spec, Smooth("c"), Smooth("c", basis=20))
    assert resized.smoothing.fixed == {"a": 1, "ab": 2}


def test_a_groups_fixed_penalty_goes_when_the_curves_are_pooled():
    spec = model("y ~ s(a, by=g) + x", smoothing=Smoothing(fixed={"a:g[Man]": 1}))
    assert editing.with_covariates(spec, [], ["x"]).smoothing.fixed == {"a:g[Man]": 1}
    assert editing.with_curve(spec, spec.terms[0], Smooth("a")).smoothing.fixed == {}


def test_settings_that_belong_to_one_response_do_not_pass_to_the_next():
    spec = model("y ~ x", family=Ordinal("probit", order=["a", "b"]), prior=NormalPrior([0, 1]))
    changed = editing.with_response(spec, "z")
    assert (changed.family, changed.prior) == (Ordinal("probit"), None)
