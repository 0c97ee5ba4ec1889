"""Records what the release does. recorded.json and files/ were made by this script at 0fcd81a.

A recorded value changes only to correct a wrong result, and the commit says so. To record such
cases again, and no others:

    python -m tests.released.record fit.curve model.counts

`--release` writes everything anew. It belongs in a checkout of 0fcd81a with this folder copied in.
"""

import json
import math
import sys

import numpy as np
import pandas as pd

import lps_core as lps
from tests.released.cases import CASES, FILES, RECORDED, recorded, result, survey
from tests.released.interface import interface


def simulated_survey(n=300):
    rng = np.random.default_rng(5)
    age, male, town = rng.integers(18, 86, n), rng.integers(0, 2, n), rng.integers(0, 8, n)
    income = rng.gamma(6, 0.5, n).round(1)
    hidden = 1.3 * np.sin((age - 18) / 14) + 0.5 * male + 0.25 * income + (town - 3.5) / 4

    def answers(labels, cuts):
        return np.array(labels)[np.digitize(hidden + rng.logistic(size=n), cuts)]

    agreement = ["Strongly disagree", "Disagree", "Agree", "Strongly agree"]
    member = rng.random(n) < 0.1
    columns = {
        "trust": np.where(rng.random(n) < 0.03, 9, answers([1, 2, 3, 4, 5], [-1, 0.2, 1.3, 2.6])),
        "opinion": np.where(rng.random(n) < 0.04, "Don't know", answers(agreement, [-0.5, 1, 2.5])),
        "rock": answers(["Pebble", "Cobble", "Boulder"], [0, 2]),
        "voted": np.where(member, "Yes", answers(["No", "Yes"], [1])),
        "member": np.where(member, "Yes", "No"),
        "visits": rng.poisson(np.exp(0.5 + hidden / 2) * rng.gamma(3, 1 / 3, n)),
        "age": age,
        "sex": np.array(["F", "M"])[male],
        "income": income,
        "hours `online`": rng.integers(0, 30, n),
        "region": rng.choice(["East", "North", "South"], n),
        "town": [f"T{number + 1}" for number in town],
        "stratum": np.arange(n) // 100 + 1,
        "cluster": np.arange(n) // 10 + 1,
        "weight": rng.uniform(0.5, 2, n).round(2),
        "times": rng.integers(1, 4, n),
    }
    return pd.DataFrame(columns)


def reports(table):
    """Between them, they use every field of version 1 of the saved format but the sheet."""
    options = {"format": "csv", "encoding": "utf-8", "separator": ";", "decimal": ","}
    recoded = (
        lps.read_survey(FILES / "survey.csv", skip_rows=0, layout="plain", **options)
        .recode("trust", missing=[9], merge={"Low": [1, 2]}, reverse=True)
        .recode("opinion", keep=["Don't know"], kind="nominal")
        .recode("rock", order=["Pebble", "Cobble", "Boulder"], kind="numeric")
        .filter("region", keep=["North", "South"])
        .filter("town", drop=["T1"])
        .filter("age", minimum=20, maximum=80)
    )
    fits = {
        "plain": lps.fit("opinion ~ s(age) + sex", lps.read_survey(FILES / "survey.csv")),
        "data_frame": lps.fit("opinion ~ s(age) + `hours ``online```", table),
        "recoded": lps.fit(
            'trust ~ s(age, basis=7, order=3) + opinion + rock + C(region, reference="South")',
            recoded,
            family=lps.Ordinal("probit", "lower"),
            smoothing=lps.Smoothing(lps.HalfCauchyPrior(), "log-posterior"),
        ),
        "design": lps.fit(
            "trust ~ s(age, by=sex) + sex * income + (1 | town)",
            survey(),
            smoothing=lps.Smoothing(fixed={"age:sex[M]": math.inf, "town": 3}),
            design=lps.SurveyDesign("weight", "stratum", "cluster"),
            prior=lps.NormalPrior(0, 2.5, standardised=True),
        ),
        "counts": lps.fit(
            "visits ~ s(age) + C(stratum)",
            survey(),
            family=lps.NegativeBinomial(lps.GammaPrior(2, 0.5)),
            smoothing=lps.Smoothing(lps.GammaMixturePrior(3, 0.5, 2), "evidence"),
            design=lps.SurveyDesign(frequencies="times"),
        ),
        "averaged": lps.fit("trust ~ s(age)", survey(), smoothing=lps.Smoothing(average=True)),
        "priors": lps.fit(
            "rock ~ s(age) + sex",
            survey(),
            family=lps.Ordinal("cloglog", order=["Pebble", "Cobble", "Boulder"]),
            smoothing=lps.Smoothing(lps.GammaPrior(2, 0.1)),
            prior=lps.NormalPrior([-1, 1, 0], [2, 2, 0.2]),
        ),
    }
    settings = {"recoded": ("skew-t", 0.9), "counts": ("laplace", 0.8), "priors": ("laplace", 0.5)}
    for name, fit in fits.items():
        seed = 7 if name in settings else 0
        yield name, lps.Report(fit, *settings.get(name, ()), seed=seed)


def write_files():
    table = simulated_survey()
    table.to_csv(FILES / "survey.csv", index=False, sep=";", decimal=",", lineterminator="\n")
    for name, report in reports(table):
        report.write(FILES / f"{name}.json")
        report.write(FILES / f"{name}.py")
        (FILES / f"{name}.py").replace(FILES / f"{name}.py.txt")


def record(names):
    everything = names == ["--release"]
    if everything:
        write_files()
    # Imported late, because some cases are named after the files.
    from tests.released import command_cases, export_cases, fit_cases, survey_cases  # noqa: F401

    if everything:
        values = {f"interface.{name}": entry for name, entry in interface().items()}
    else:
        values = recorded()
    values |= {name: result(name) for name in (CASES if everything else names)}
    lines = (
        f'"{name}":{json.dumps(value, ensure_ascii=False, separators=(",", ":"))}'
        for name, value in sorted(values.items())
    )
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8", newline="\n")


if __name__ == "__main__":
    record(sys.argv[1:] or sys.exit(__doc__))
