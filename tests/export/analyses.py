"""What the fixtures mean. They and their simulated survey.csv must never change."""

import math
from pathlib import Path

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.analysis.figure_options import FigureOptions, Subject
from lps_core.analysis.named_models import NamedModel
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec
from lps_core.survey import Computed, Filter, Label, ReadOptions, Recode

FIXTURES = Path(__file__).parent / "fixtures"

VERSION_1 = {
    "ordinal-v1.json": Analysis(
        ModelSpec(
            *parse_formula(
                'trust ~ s(age, basis=8, order=3, by=sex) + s(income) + C(sex, reference="M")'
                " + sex:visits + (1 | town)"
            ),
            family=lps.Ordinal("probit", "lower"),
            smoothing=lps.Smoothing(
                lps.GammaMixturePrior(3, 0.01, 0.02), "log-posterior", {"income": math.inf}
            ),
            design=lps.SurveyDesign(weights="weight", strata="sex", clusters="town"),
            prior=lps.NormalPrior(0.0, 2.5, standardised=True),
        ),
        ReadOptions(format="csv", encoding="utf-8", separator=";", decimal=","),
        recodes=(
            Recode("trust", missing=(9,), merge=(("Très haut", (4, 5)),), reverse=True),
            Recode("sex", order=("M", "F"), kind="nominal"),
            Recode("visits", keep=(9,)),
        ),
        filters=(Filter("age", minimum=20, maximum=79.5), Filter("town", drop=("T1",))),
        method="refined",
        level=0.9,
        seed=7,
    ),
    "counts-v1.json": Analysis(
        ModelSpec(
            *parse_formula("visits ~ s(age) + s(income)"),
            family=lps.NegativeBinomial(lps.GammaPrior(2, 0.1)),
            smoothing=lps.Smoothing(lps.HalfCauchyPrior(), fixed={"income": 20.5}, average=True),
            prior=lps.NormalPrior([1.0], [5.0]),
        ),
        filters=(Filter("sex", keep=("F",)),),
        method="skew-normal",
    ),
}

VERSION_2 = {
    "ordinal-v2.json": Analysis(
        ModelSpec(
            *parse_formula('trust ~ s(pay, scale="log") + poly(age, 2) + sex + (1 || sex/town)'),
            family=lps.Ordinal(nonproportional=["sex"]),
            smoothing=lps.Smoothing(lps.ExponentialPrior(0.5)),
            preset="recommended",
            imputation=lps.Imputation(5, seed=3),
        ),
        recodes=(Recode("trust", missing=(9,)),),
        computed=(Computed("pay", "1000 * income"),),
        labels=(Label("trust", "Trust in courts"),),
        method="skew-normal",
        figures=(
            FigureOptions(
                Subject("chance", "trust", "age", profile=(("sex", "F"),)),
                title="Trust by age",
                size="one-column",
                black_and_white=True,
            ),
        ),
    ),
    "counts-v2.json": Analysis(
        ModelSpec(
            *parse_formula("visits ~ s(income) + log(age) + offset(log(weight))"),
            family=lps.NegativeBinomial(),
            preset="recommended",
        ),
        method="skew-normal",
    ),
}

_RECODED = (Recode("trust", missing=(9,), labels=((1, "None"), (5, "Complete"))),)
VERSION_3 = {
    "groups-v3.json": Analysis(
        ModelSpec(
            *parse_formula(
                "trust ~ s(age) + income + between(income) + (1 + s(age) + income | town)"
            ),
            preset="recommended",
        ),
        recodes=_RECODED,
        banner=("sex", "town"),
        models=(
            NamedModel("Age alone", ModelSpec(*parse_formula("trust ~ age + (1 | town)"))),
            NamedModel(
                "By town",
                ModelSpec(
                    *parse_formula("trust ~ age"),
                    design=lps.SurveyDesign(strata="sex", clusters="town", single_cluster="adjust"),
                ),
            ),
        ),
        common_rows=False,
        classical=True,
        appendix=False,
    ),
    "replicates-v3.json": Analysis(
        ModelSpec(
            *parse_formula("trust ~ age + sex"),
            design=lps.SurveyDesign(
                "weight", replicates=["w1", "w2", "w3", "w4"], replicate_scale=[0.75] * 4
            ),
        ),
        recodes=_RECODED,
        computed=tuple(Computed(f"w{k}", f'weight * (town != "T{k}")') for k in range(1, 5)),
    ),
}
EVERY_VERSION = VERSION_1 | VERSION_2 | VERSION_3
