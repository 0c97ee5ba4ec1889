import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lps_core as lps
from lps_core.model.formula import parse_formula, write_formula
from lps_core.model.terms import Covariate, Linear, RandomIntercept, Smooth
from tests.simulated import survey

SEEDED = settings(derandomize=True, max_examples=300, deadline=None, database=None)
PIECES = [
    *"~+*:(),|=`'\"1 -.",
    "s(",
    "C(",
    "y",
    "age",
    "sex",
    "region",
    "basis=",
    "order=",
    "by=",
    "5",
    "reference=",
    "(1|",
]


def test_every_kind_of_term():
    a, b = Covariate("a"), Covariate("b", as_factor=True, reference="x y")
    assert parse_formula(
        "`how ~ much` ~ s(âge, by=g, basis=12, order=3) + a*C(b, reference='x y') + (1|c) + a"
    ) == (
        "how ~ much",
        (
            Smooth("âge", 12, 3, "g"),
            Linear((a,)),
            Linear((b,)),
            Linear((a, b)),
            RandomIntercept("c"),
        ),
    )
    assert parse_formula("y ~ 1") == ("y", ())
    assert parse_formula("y ~ s + C")[1] == (Linear((Covariate("s"),)), Linear((Covariate("C"),)))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ my column", "backticks"),
        ("y ~", "ends at character 4"),
        ("y ~ s(age, knots=5)", '"basis="'),
        ("y ~ s(age, basis=2)", "from 3 to 100"),
        ("y ~ age + (0 + age | region)", "only beside its random intercept"),
        ("y ~ sex * s(age)", "by=group"),
        ("y ~ __import__('os')", "is not supported"),
    ],
)
def test_a_mistake_is_explained(formula, message):
    with pytest.raises(lps.LpsError, match=message):
        parse_formula(formula)


@SEEDED
@given(st.lists(st.text(min_size=1), min_size=5, max_size=5, unique=True))
def test_any_name_survives_writing_and_reading(names):
    response, a, b, c, level = names
    terms = (Smooth(a, by=b), Linear((Covariate(b, True, level), Covariate(c))), RandomIntercept(c))
    assert parse_formula(write_formula(response, terms)) == (response, terms)


@SEEDED
@given(
    st.one_of(
        st.text(), st.lists(st.sampled_from(PIECES), max_size=10).map(lambda p: "y~" + "".join(p))
    )
)
def test_any_text_gives_a_fit_or_a_message(formula):
    with contextlib.suppress(lps.LpsError):
        assert lps.fit(formula, survey(n=80)).n == 80
