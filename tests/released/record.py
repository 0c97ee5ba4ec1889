"""Records what a release does. Run it in a checkout of the release, with this folder copied in:

    python -m tests.released.record 518e599

It writes that release's part of files/, and records the cases that no earlier release has. Nothing
recorded is edited afterwards: corrections.py says what to do when a result was wrong.
"""

import json
import math
import sys

import numpy as np
import pandas as pd

import lps_core as lps
from tests.released import links
from tests.released.cases import (
    FILES,
    RECORDED,
    RELEASES,
    all_cases,
    recorded,
    result,
    survey,
    waves,
)
from tests.released.interface import interface
from tests.survey.tables import as_omv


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


def version_1_reports(table):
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


def simulated_waves(people=200):
    """Two waves, with what the recommended preset acts on: a long tail, and unequal spreads."""
    rng = np.random.default_rng(8)
    person, n = np.arange(people).repeat(2), 2 * people
    age, male = rng.integers(18, 86, people)[person], rng.integers(0, 2, people)[person]
    income, savings = np.exp(rng.normal(3, 1.1, n)).round(1), rng.normal(10, 2, n).round(1)
    bend, country = 1.3 * np.sin((age - 18) / 14), person % 5
    hidden = bend + 0.6 * np.log(income / 20) + 0.3 * (savings - 10)
    months = rng.integers(1, 13, n)

    def answers(centre, spread=1):
        return 1 + np.digitize(centre + spread * rng.logistic(size=n), [-1.2, 0.2, 1.5])

    agreement = np.array(["", "Strongly disagree", "Disagree", "Agree", "Strongly agree"])
    columns = {
        "trust": answers(hidden),
        "worry": answers(bend, np.where(male, 2.5, 0.7)),
        "mood": answers(rng.normal(0, 1.5, people)[person] + 0.8 * male + (country - 2) / 2),
        "q1": agreement[answers(1.5 * bend)],
        "q2": agreement[answers(-bend - male)],
        "q3": np.where(rng.random(n) < 0.05, "Don't know", agreement[answers(0)]),
        "visits": rng.poisson(months * np.exp(bend / 2 - 1) * rng.gamma(3, 1 / 3, n)),
        "months": months,
        "age": age,
        "sex": np.array(["Female", "Male"])[male],
        "income": income,
        "savings": np.where(rng.random(n) < 0.1 + 0.15 * male, np.nan, savings),
        "person": person + 1,
        "wave": np.arange(n) % 2 + 1,
        "country": [f"C{number + 1}" for number in country],
        "region": np.array(["East", "North", "South"])[person % 3],
        "stratum": person // 100 + 1,
        "cluster": person // 5 + 1,
        "weight": rng.uniform(0.5, 2, people).round(2)[person],
    }
    return pd.DataFrame(columns)


def version_2_reports():
    """Between them, they use every field and type that version 2 added to an analysis."""
    prepared = (
        waves()
        .compute("score", "mean(q1, reverse(q2), q3, at_least=2)")
        .compute("band", "bands(age, 30, 50)")
        .recode("band", merge={"Under 50": ["Under 30", "30 to 49"]})
        .label("age", "Âge in years")
        .label("trust", "Trust in the police")
        .filter("score", minimum=1.5)
    )
    fit = lps.fit("trust ~ s(age) + score + band", prepared, preset="recommended")
    texts = {"title": "Trust and age", "x_title": "Years", "y_title": "Shift"}
    yield (
        "prepared",
        lps.Report(fit, "laplace", 0.9, seed=7)
        .with_figure("age", size="one-column", black_and_white=True, **texts)
        .with_figure("marginals-rotated", title="Rotated", size="slide")
        .with_figure("coefficients", in_report=False),
    )
    fits = {
        "automatic": lps.fit("worry ~ s(income) + sex", waves(), preset="recommended"),
        "relaxed": lps.fit(
            'worry ~ s(income, scale="rank") + poly(age, 2) + sex',
            waves(),
            family=lps.Ordinal(nonproportional=["sex"]),
            smoothing=lps.Smoothing(lps.ExponentialPrior(0.5)),
        ),
        "rates": lps.fit(
            "visits ~ offset(log(months)) + log(income) + sqrt(age) + I(savings^2)",
            waves(),
            family=lps.NegativeBinomial(),
        ),
        "nested": lps.fit("mood ~ sex + (1 | country/region)", waves(), preset="recommended"),
        "panel": lps.fit("mood ~ sex + (1 | person)", waves()),
        "imputed": lps.fit("trust ~ savings + sex", waves(), missing=lps.Imputation(10, 3)),
    }
    yield from ((name, lps.Report(fit)) for name, fit in fits.items())


def write_analyses(reports):
    for name, report in reports:
        report.write(FILES / f"{name}.json")
        report.write(FILES / f"{name}.py")
        (FILES / f"{name}.py").replace(FILES / f"{name}.py.txt")


def write_first_files():
    table = simulated_survey()
    table.to_csv(FILES / "survey.csv", index=False, sep=";", decimal=",", lineterminator="\n")
    write_analyses(version_1_reports(table))


def write_second_files():
    simulated_waves().to_csv(FILES / "waves.csv", index=False, lineterminator="\n")
    write_analyses(version_2_reports())
    labels = [[1, "Low", "1", False], [2, "Middle", "2", False], [3, "High", "3", False]]
    jamovi = as_omv(
        (
            "q",
            "Integer",
            "Ordinal",
            [1, 2, 3, None],
            {"labels": labels, "description": "How much?"},
        ),
        ("age", "Decimal", "Continuous", [34.5, 51, 40, 27], {}),
    )
    (FILES / "jamovi.omv").write_bytes(jamovi)
    write_lines(links.COPIED, links.copied())


def write_lines(path, values):
    lines = (
        f'"{name}":{json.dumps(value, ensure_ascii=False, separators=(",", ":"))}'
        for name, value in sorted(values.items())
    )
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8", newline="\n")


def record(release):
    print(f"Recording {release} from {lps.__file__}")
    position = RELEASES.index(release)
    [write_first_files, write_second_files][position]()
    earlier = {name: item for each in RELEASES[:position] for name, item in recorded(each).items()}
    entries = {f"interface.{name}": entry for name, entry in interface().items()}
    values = {name: entry for name, entry in entries.items() if entry != earlier.get(name)}
    values |= {name: result(name) for name in all_cases() if name not in earlier}
    write_lines(RECORDED / f"{release}.json", values)


if __name__ == "__main__":
    record(sys.argv[1] if sys.argv[1:] else sys.exit(__doc__))
