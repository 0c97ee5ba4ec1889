"""What 518e599 added for a whole survey: shares, scans, new variables and labels."""

import lps_core as lps
from tests.released.cases import add, case, refusal, survey, waves
from tests.released.preset_cases import DESIGN
from tests.released.snapshot import EXACT
from tests.released.survey_cases import described

BATTERY = ["q1", "q2", "q3"]


def noted(table):
    """Notes may come and go, so only their type is kept."""
    notes = [*table.attrs["notes"], *table.get("note", ())]
    table = table.drop(columns="note") if "note" in table else table
    return {"table": table, "notes are text": all(isinstance(note, str) for note in notes)}


def scanned(table):
    return {**noted(table), "has notes": "note" in table}


add(
    EXACT,
    "tabulate",
    {
        "battery": lambda: noted(lps.tabulate(waves(), BATTERY)),
        "by": lambda: noted(lps.tabulate(waves(), ["trust"], by="sex", level=0.8)),
        "bands": lambda: noted(lps.tabulate(waves(), ["q1"], "age")),
        "design": lambda: noted(
            lps.tabulate(waves().filter("age", minimum=30), ["q3"], "region", design=DESIGN)
        ),
    },
)
add(
    EXACT,
    "scan",
    {
        "every_question": lambda: scanned(lps.scan(waves(), "s(age) + sex")),
        "one_question": lambda: scanned(lps.scan(waves(), "income + region", ["trust"], level=0.8)),
        "design": lambda: scanned(lps.scan(waves(), "age + sex", items=BATTERY, design=DESIGN)),
    },
)

EXPRESSIONS = {
    "arithmetic": "(2018 - age) * 2 / 4 + months ^ 2",
    "functions": "log(income) + log10(age) + sqrt(months) + exp(wave) + abs(-age) + round(savings)",
    "extremes": "min(age, 50) + max(months, 6)",
    "condition": 'age >= 65 and not region in ("North", "East") or missing(savings)',
    "ordered": 'q3 >= "Agree"',
    "categories": 'if(age < 30, "Young", "Older")',
    "no_third_part": "if(visits > 0, log(visits))",
    "undefined": "months / visits",
    "bands": "bands(age, 30, 50)",
    "choose": "choose(trust, 5, 15, 30, 60)",
    "mean": "mean(q1, reverse(q2), q3)",
    "prorated": "sum(q1, q2, `q3`, at_least=2)",
    "reverse": "reverse(trust, 1, 5)",
}


def computed(expression):
    made = waves().compute("new", expression)
    entry, values = made.codebook["new"], made.data["new"]
    if entry.kind == "numeric":
        return [entry.kind, values.astype(float), values.isna().sum()]
    return [entry.kind, entry.levels, values.value_counts(sort=False), values.isna().sum()]


add(EXACT, "compute", {name: lambda e=e: computed(e) for name, e in EXPRESSIONS.items()})


@case("compute")
def follows_later_recodes():
    made = waves().compute(name="twice", expression="2 * trust").recode("trust", missing=[4])
    return made.data["twice"].astype(float).describe()


@case("survey")
def label():
    labelled = waves().label(column="q1", text="Trust in the police")
    return [described(labelled, "q1"), waves().codebook["q1"].label]


@case("survey")
def battery():
    return described(waves().recode(["q1", "q2"], reverse=True), "q1", "q2")


@case("survey")
def suggested_formula():
    no_scale = lps.read_survey(b"name,size\nAnt,1.5\nBee,2.25\nCow,700\n")
    return [lps.suggest_formula(each) for each in (survey(), waves(), no_scale)]


@case("read")
def jamovi():
    return described(lps.read_survey("jamovi.omv"))


REFUSED = {
    "expression": lambda: waves().compute("new", "print(age)"),
    "label": lambda: waves().label("absent", "Text"),
    "tabulate": lambda: lps.tabulate(waves(), ["absent"]),
    "scan": lambda: lps.scan(waves(), "s(absent)"),
}
add(EXACT, "refused", {name: lambda call=call: refusal(call) for name, call in REFUSED.items()})
