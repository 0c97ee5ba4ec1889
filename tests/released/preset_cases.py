"""What 518e599 added to fitting: the recommended preset, tests, terms, panels and imputation."""

from functools import cache

import pandas as pd

import lps_core as lps
from tests.released.cases import add, case, refusal, summary, waves
from tests.released.fit_cases import ASKED, counts, groups, weighted
from tests.released.snapshot import EXACT, SAMPLED, prose

DESIGN = lps.SurveyDesign("weight", "stratum", "cluster")
GAPS = "trust ~ savings + sex"
NEW = pd.DataFrame({"sex": ["Female", "Male"], "person": [1, 9999]})


@cache
def recommended(formula, **settings):
    return lps.fit(formula, waves(), preset="recommended", **settings)


def paper(formula, **settings):
    return lps.fit(formula, waves(), **settings)


def curves():
    return recommended("trust ~ s(age) + s(income) + sex")


def relaxed():
    return recommended("worry ~ s(age) + sex")


def split():
    return recommended("trust ~ s(age, by=sex) + sex * wave")


@cache
def panel():
    return paper("mood ~ sex + (1 | person)")


def nested():
    return recommended("mood ~ sex + (1 | country/region)")


@cache
def rates():
    return paper("visits ~ s(age) + offset(log(months))", family=lps.NegativeBinomial())


@cache
def imputed():
    return lps.fit(GAPS, waves(), missing=lps.Imputation(count=10, seed=3))


def tested(fit):
    return {**summary(fit), "tests": fit.tests()}


MODELS = {
    "curves": curves,
    "relaxed": relaxed,
    "split": split,
    "nested": nested,
    "design": lambda: recommended("trust ~ s(age) + region", design=DESIGN),
    "counts": lambda: recommended("visits ~ s(age)", family=lps.NegativeBinomial()),
    "overridden": lambda: lps.fit(
        "worry ~ s(age) + sex",
        waves(),
        preset="recommended",
        family=lps.Ordinal(nonproportional=[]),
        smoothing=lps.Smoothing(lps.GammaPrior(), "posterior"),
    ),
    "paper": lambda: paper("worry ~ s(income) + sex + savings", preset="paper", missing="drop"),
}
add(EXACT, "preset", {name: lambda fit=fit: tested(fit()) for name, fit in MODELS.items()})

TERMS = {
    "log_scale": lambda: paper('trust ~ s(income, k=6, scale="log")'),
    "log_curve": lambda: paper("trust ~ s(log(income))"),
    "rank_scale": lambda: paper('trust ~ s(income, scale="rank")'),
    "auto_scale": lambda: paper('trust ~ s(income, scale="auto") + s(age, scale="linear")'),
    "functions": lambda: paper("trust ~ log(income) + sqrt(months) + age + I(age^2)"),
    "polynomial": lambda: paper("trust ~ poly(age, 2) + factor(wave)"),
    "offset": rates,
    "relaxed": lambda: paper("worry ~ sex + age", family=lps.Ordinal(nonproportional=["sex"])),
    "relaxed_auto": lambda: paper("worry ~ sex + age", family=lps.Ordinal(nonproportional="auto")),
    "exponential": lambda: paper(
        "trust ~ s(age)", smoothing=lps.Smoothing(lps.ExponentialPrior(mean=0.2))
    ),
}
add(EXACT, "terms", {name: lambda fit=fit: tested(fit()) for name, fit in TERMS.items()})

add(
    EXACT,
    "tests",
    {
        "groups": lambda: groups().tests(),
        "counts": lambda: counts().tests(),
        "design": lambda: weighted().tests(),
    },
)

add(
    EXACT,
    "preset",
    {
        "findings": lambda: curves().findings(),
        "findings_relaxed": lambda: relaxed().findings(),
        "coefficients": lambda: curves().coefficients(),
        "coefficients_relaxed": lambda: relaxed().coefficients(),
        "curve_on_log_scale": lambda: curves().curve("income", [5, 20, 100]),
        "difference": lambda: recommended("trust ~ s(age, by=sex) + sex").difference(
            "age", "Male", "Female", [30, 60]
        ),
        "threshold_effects": lambda: relaxed().threshold_effects("sex"),
        "compare_models": lambda: lps.compare_models({"a": curves(), "b": split()}),
    },
)
add(
    SAMPLED,
    "preset",
    {
        "probabilities_relaxed": lambda: relaxed().probabilities("sex"),
        "compare": lambda: curves().compare("income", 100, 5, cumulative=True),
        "predict_rate": lambda: rates().predict(pd.DataFrame({"age": 40, "months": [1, 12]})),
    },
)

add(
    EXACT,
    "panel",
    {
        "model": lambda: tested(panel()),
        "coefficients": lambda: panel().coefficients(),
        "sd": lambda: [panel().random_intercepts(level=0.8), nested().random_intercepts(0.8)],
        "fixed": lambda: summary(
            paper("mood ~ sex + (1 | person)", smoothing=lps.Smoothing(fixed={"person": 0.25}))
        ),
        "draws_columns": lambda: "penalty[person]" in panel().draws(1),
    },
)
add(
    SAMPLED,
    "panel",
    {
        "probabilities": lambda: panel().probabilities("sex"),
        "typical": lambda: panel().probabilities("sex", groups="typical"),
        "population": lambda: nested().compare("sex", "Male", "Female", groups="population"),
        "marginal_effects": lambda: nested().marginal_effects(groups="typical"),
        "predict": lambda: panel().predict(NEW, groups="sampled")[["row", "category", "estimate"]],
        "group_effects": lambda: panel().group_effects("person"),
    },
)

add(
    SAMPLED,
    "imputed",
    {
        "model": lambda: summary(imputed()),
        "coefficients": lambda: imputed().coefficients(),
        "tests": lambda: imputed().tests(),
        "imputation": lambda: imputed().imputation(),
        "imputation_asked": lambda: imputed().imputation(**ASKED),
        "probabilities": lambda: imputed().probabilities("sex"),
        "design_and_curve": lambda: lps.fit(
            "trust ~ s(age) + savings", waves(), design=DESIGN, missing=lps.Imputation(5)
        ).imputation("laplace"),
    },
)


@case("imputed")
def by_default():
    fit = lps.fit(GAPS, waves().filter("wave", keep=[1]), missing="impute")
    return [fit.n, fit.aic, fit.bic, fit.exclusions()]


@case("imputed")
def missingness():
    return paper(GAPS).missingness()


@case("settings")
def later_defaults():
    imputation, remedied = (
        lps.Imputation(),
        [
            lps.LpsError("Why.", remedies=()),
            lps.OrderError("Why.", remedies=()),
            lps.SeparationError("Why.", remedies=()),
        ],
    )
    return {
        "imputation": [imputation.count, imputation.seed],
        "exponential": lps.ExponentialPrior().mean,
        "nonproportional": lps.Ordinal().nonproportional,
        "errors": [prose(str(error)) for error in remedied],
    }


REFUSED = {
    "preset": lambda: paper("trust ~ age", preset="unknown"),
    "missing": lambda: paper(GAPS, missing="unknown"),
    "scale": lambda: paper('trust ~ s(age, scale="unknown")'),
    "groups": lambda: panel().probabilities("sex", groups="unknown"),
    "relaxed_term": lambda: paper("trust ~ age", family=lps.Ordinal(nonproportional=["sex"])),
    "compare_imputed": lambda: lps.compare_models({"a": imputed(), "b": curves()}),
}
add(EXACT, "refused", {name: lambda call=call: refusal(call) for name, call in REFUSED.items()})
