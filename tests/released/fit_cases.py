"""docs/api.md: fitting, and a fit."""

import math
from functools import cache

import pandas as pd

import lps_core as lps
from tests.released.cases import FILES, add, case, refusal, summary, survey
from tests.released.snapshot import CHAINS, EXACT, SAMPLED, includes

ASKED = {"method": "laplace", "level": 0.8, "seed": 3}
NEW = pd.DataFrame(
    {"age": [30, 60, None], "sex": ["F", "M", "F"], "income": [2, 4, 3], "town": ["T1", "T2", "T3"]}
)
GROUPS = "trust ~ s(age, by=sex) + sex + income + (1 | town)"
CURVE = "trust ~ s(age) + sex"
ORDER = ["Pebble", "Cobble", "Boulder"]


@cache
def model(formula, **settings):
    return lps.fit(formula, survey(), **settings)


def groups():
    return model(GROUPS)


def curve():
    return model(CURVE)


def line():
    return model("trust ~ income + sex")


@cache
def small():
    return lps.fit("opinion ~ sex", survey().filter("age", maximum=40))


def counts():
    return model("visits ~ s(age) + sex", family=lps.NegativeBinomial())


def weighted():
    design = lps.SurveyDesign(weights="weight", strata="stratum", clusters="cluster")
    return lps.fit(CURVE, survey(), design=design)


def smoothed(smoothing, formula=CURVE):
    return lps.fit(formula, survey(), smoothing=smoothing)


def ordinal(family, formula=CURVE):
    return lps.fit(formula, survey(), family=family)


def with_prior(prior, formula=CURVE):
    return lps.fit(formula, survey(), prior=prior)


MODELS = {
    "curve": curve,
    "groups": groups,
    "counts": counts,
    "design": weighted,
    "no_covariates": lambda: model("trust ~ 1"),
    "basis_and_order": lambda: model("trust ~ s(age, basis=6, order=3)"),
    "factors": lambda: model('opinion ~ C(stratum) + C(region, reference="South")'),
    "interactions": lambda: model("trust ~ sex*income + age:income"),
    "quoted_name": lambda: model("trust ~ `hours ``online```"),
    "data_frame": lambda: lps.fit(
        formula="opinion ~ s(age)", data=pd.read_csv(FILES / "survey.csv", sep=";", decimal=",")
    ),
    "probit": lambda: ordinal(lps.Ordinal(link="probit")),
    "cloglog": lambda: ordinal(lps.Ordinal(link="cloglog")),
    "lower": lambda: ordinal(lps.Ordinal(link="cloglog", direction="lower")),
    "order": lambda: ordinal(lps.Ordinal(order=ORDER), "rock ~ age"),
    "overdispersion_prior": lambda: lps.fit(
        "visits ~ age", survey(), family=lps.NegativeBinomial(prior=lps.GammaPrior(20, 2))
    ),
    "gamma": lambda: smoothed(lps.Smoothing(prior=lps.GammaPrior(shape=2, rate=0.1))),
    "mixture": lambda: smoothed(lps.Smoothing(lps.GammaMixturePrior(nu=3, shape=0.5, rate=2))),
    "half_cauchy": lambda: smoothed(lps.Smoothing(lps.HalfCauchyPrior(), select="log-posterior")),
    "evidence": lambda: smoothed(lps.Smoothing(select="evidence")),
    "fixed": lambda: smoothed(
        lps.Smoothing(fixed={"age:sex[M]": math.inf, "age:sex[F]": 5, "town": 2}), GROUPS
    ),
    "frequencies": lambda: lps.fit(CURVE, survey(), design=lps.SurveyDesign(frequencies="times")),
    "normal": lambda: with_prior(lps.NormalPrior(mean=0.5, sd=0.3)),
    "normal_each": lambda: with_prior(lps.NormalPrior([-2, -1, 0, 1, 0], [1, 1, 1, 1, 0.1])),
    "weak": lambda: with_prior(lps.NormalPrior(0, 2.5, standardised=True), "voted ~ member + age"),
}
add(EXACT, "model", {name: lambda fit=fit: summary(fit()) for name, fit in MODELS.items()})

add(
    EXACT,
    "fit",
    {
        "types": lambda: [isinstance(curve(), lps.Fit), isinstance(survey(), lps.Survey)],
        "notes": lambda: any("trust" in note for note in curve().notes),
        "pseudo_r2": lambda: groups().pseudo_r2,
        "findings": lambda: groups().findings(),
        "findings_asked": lambda: curve().findings(**ASKED),
        "coefficients": lambda: groups().coefficients(),
        "coefficients_asked": lambda: groups().coefficients(**ASKED),
        "coefficients_skew_t": lambda: curve().coefficients("skew-t"),
        "coefficients_uncorrected": lambda: curve().coefficients("skew-normal-uncorrected"),
        "coefficients_counts": lambda: counts().coefficients(),
        "coefficients_design": lambda: weighted().coefficients(),
        "ratios": lambda: groups().ratios(),
        "ratios_asked": lambda: counts().ratios(**ASKED),
        "curve": lambda: curve().curve("age"),
        "curve_asked": lambda: groups().curve("age", at=[30, 60], **ASKED),
        "difference": lambda: groups().difference("age", "F", "M"),
        "difference_asked": lambda: groups().difference("age", "M", "F", at=[30, 60], **ASKED),
        "group_effects_asked": lambda: groups().group_effects("town", **ASKED),
        "log_density": lambda: line().log_density([[-1, 0, 1, 2, 0.2, 0.4]]),
        "log_density_laplace": lambda: line().log_density([-1, 0, 1, 2, 0.2, 0], method="laplace"),
        "penalty_posterior": lambda: curve().penalty_posterior("age", seed=3),
        "proportional_odds": lambda: groups().proportional_odds(),
        "threshold_effects": lambda: line().threshold_effects("income"),
        "threshold_effects_curve": lambda: curve().threshold_effects("age", level=0.8),
        "calibration": lambda: curve().calibration("age"),
        "calibration_asked": lambda: curve().calibration("age", bins=2, level=0.8),
        "residuals": lambda: curve().residuals(),
        "residuals_counts": lambda: counts().residuals(seed=3),
        "compare_models": lambda: lps.compare_models({"a": curve(), "b": line()}),
        "draws_columns": lambda: [len(groups().draws()), list(groups().draws(1))],
    },
)

add(
    SAMPLED,
    "fit",
    {
        "group_effects": lambda: groups().group_effects("town"),
        "curve_simultaneous": lambda: curve().curve("age", [20, 50], simultaneous=True),
        "difference_simultaneous": lambda: groups().difference(
            "age", "F", "M", [20], simultaneous=True
        ),
        "probabilities": lambda: curve().probabilities("age"),
        "probabilities_counts": lambda: counts().probabilities("sex"),
        "probabilities_design": lambda: weighted().probabilities("sex"),
        "probabilities_asked": lambda: groups().probabilities(
            "age", at=[30, 60], profile={"sex": "F"}, cumulative=True, **ASKED
        ),
        "compare": lambda: groups().compare("age", 70, 30),
        "compare_asked": lambda: groups().compare(
            "sex", "M", "F", profile={"age": 40}, cumulative=True, **ASKED
        ),
        "marginal_effects": lambda: line().marginal_effects(),
        "marginal_effects_asked": lambda: curve().marginal_effects(cumulative=True, **ASKED),
        "predict": lambda: groups().predict(NEW),
        "predict_asked": lambda: groups().predict(NEW, cumulative=True, **ASKED),
    },
)

add(
    CHAINS,
    "fit",
    {
        "refined": lambda: small().coefficients("refined"),
        "mcmc": lambda: small().coefficients("mcmc"),
        "averaged": lambda: smoothed(lps.Smoothing(average=True)).curve("age", [20, 50, 80]),
        "draws": lambda: line().draws(count=20_000, method="laplace", seed=3).agg(["mean", "std"]),
    },
)


@case("fit", CHAINS)
def simulate():
    answers = groups().simulate(NEW[:2], count=2000, method="laplace", seed=3)
    shares = [
        row.value_counts(normalize=True).sort_index() for row in map(pd.Series, answers.to_numpy())
    ]
    return {"shape": groups().simulate(NEW).shape, "shares": shares}


@case("fit")
def seeds():
    first, again, other = (line().draws(5, seed=seed) for seed in (1, 1, 2))
    return [first.equals(again), first.equals(other)]


@case("fit")
def diagnostics():
    found = {
        "default": small().diagnostics(seed=3),
        "refined": small().diagnostics(method="refined"),
        "mcmc": small().diagnostics("mcmc"),
    }
    return {
        name: {
            "trusted": each.trusted,
            "notes": len(each.notes),
            "k_hat is low": each.k_hat and bool(each.k_hat < 0.7),
            "r_hat is low": each.r_hat and bool(each.r_hat < 1.01),
            "draws are many": each.effective_size and bool(each.effective_size > 1000),
        }
        for name, each in found.items()
    }


@case("fit", SAMPLED)
def scored_covariate():
    fit = lps.fit("trust ~ opinion", survey().recode("opinion", reverse=True, kind="numeric"))
    return [fit.compare("opinion", "Agree", 4), fit.predict(pd.DataFrame({"opinion": ["Agree"]}))]


@case("settings")
def defaults():
    family, smoothing, design = lps.Ordinal(), lps.Smoothing(), lps.SurveyDesign()
    gammas = [lps.GammaPrior(), smoothing.prior, lps.NegativeBinomial().prior]
    mixtures, normal = [lps.GammaMixturePrior(), lps.HalfCauchyPrior()], lps.NormalPrior()
    return {
        "ordinal": [family.link, family.direction, family.order],
        "smoothing": [smoothing.select, list(smoothing.fixed), smoothing.average],
        "design": [design.weights, design.strata, design.clusters, design.frequencies],
        "is_complex": [design.is_complex, lps.SurveyDesign("weight").is_complex],
        # As text, because the comparison of numbers forgives differences below 1e-6.
        "gammas": [f"{prior.shape:g} {prior.rate:g}" for prior in gammas],
        "mixtures": [f"{prior.nu:g} {prior.shape:g} {prior.rate:g}" for prior in mixtures],
        "normal": [normal.mean, normal.sd, normal.standardised],
    }


@case("settings")
def errors():
    kinds = [lps.LpsError, lps.OrderError, lps.SeparationError]
    made = [
        lps.LpsError("Why.", column="age"),
        lps.OrderError("Why.", column="age"),
        lps.SeparationError("Why.", column="age"),
    ]
    return [
        [str(error), error.column, includes(k.__name__ for k in kinds if isinstance(error, k))]
        for error in made
    ]


REFUSED = {
    "order": lambda: model("rock ~ age"),
    "separation": lambda: model("voted ~ member"),
    "column": lambda: model("trust ~ absent"),
    "python": lambda: model("trust ~ print(age)"),
    "basis": lambda: model("trust ~ s(age, basis=101)"),
    "link": lambda: lps.Ordinal(link="unknown"),
    "method": lambda: line().coefficients("unknown"),
    "unseen_level": lambda: line().predict(NEW.assign(sex="X")),
    "outside_range": lambda: curve().predict(NEW.assign(age=200)),
    "other_rows": lambda: lps.compare_models({"a": curve(), "b": model("opinion ~ age")}),
}
add(EXACT, "refused", {name: lambda call=call: refusal(call) for name, call in REFUSED.items()})
