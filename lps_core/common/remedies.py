"""Remedies: the changes that would solve a problem, as values that errors and notes carry.

A remedy only describes a change; `Analysis.mended` applies it. It has three wordings: `label` for a
button in the app, `call` for Python and `flag` for the command line. Where one is empty, that
interface shows the message alone.
"""

from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from lps_core.common.english import listed

Answer = str | float
_LONGEST_LIST, _LONGEST_NAME = 30, 18  # in characters, so that the count still fits on a button


class _PythonFormatter(Formatter):
    def convert_field(self, value: Any, conversion: str | None) -> Any:
        return _literal(value) if conversion == "r" else value


def _template(text: str) -> Any:
    """A property that fills `text` with the remedy's fields. `{name!r}` gives a Python literal."""
    return property(lambda remedy: _PythonFormatter().format(text, **vars(remedy)))


class Remedy:
    label = _template("")
    call = _template("")
    flag = _template("")


@dataclass(frozen=True)
class SetMissing(Remedy):
    column: str
    answers: tuple[Answer, ...]
    people: int = field(default=0, compare=False)  # how many gave these answers

    call = _template("survey.recode({column!r}, missing={answers!r})")

    @property
    def label(self) -> str:
        named = _joined(tuple(f"“{a}”" if isinstance(a, str) else a for a in self.answers), ", ")
        if len(named) > _LONGEST_LIST:
            named = f"these {len(self.answers)} answers" if self.answers[1:] else "this answer"
        return f"Treat {named} as missing in {_cut(self.column)}{_dropping(self.people)}"

    @property
    def flag(self) -> str:
        return f'--missing "{self.column}={_joined(self.answers, ",")}"'


@dataclass(frozen=True)
class KeepAnswers(Remedy):
    column: str
    answers: tuple[Answer, ...]

    label = "Keep as real answers"
    call = _template("survey.recode({column!r}, keep={answers!r})")


@dataclass(frozen=True)
class TreatAs(Remedy):
    column: str
    kind: str  # "numeric", "ordinal" or "nominal"
    people: int = field(default=0, compare=False)  # how many have text that would become missing

    call = _template('survey.recode({column!r}, kind="{kind}")')

    @property
    def label(self) -> str:
        words = {"numeric": "numbers", "ordinal": "a scale in this order", "nominal": "categories"}
        return f"Treat {self.column} as {words[self.kind]}{_dropping(self.people)}"


@dataclass(frozen=True)
class ReadTicks(TreatAs):
    """Settle a doubt about a "tick all that apply" question. `wording` is the button's."""

    wording: str = field(default="", compare=False)

    label = _template("{wording}")


@dataclass(frozen=True)
class GiveOrder(Remedy):
    """Only the user knows the order, so the app asks for it in place of offering a button."""

    column: str

    call = "family=lps.Ordinal(order=[...])"
    flag = "--order"


@dataclass(frozen=True)
class DropCovariate(Remedy):
    column: str

    label = _template("Take {column} out of the model")


@dataclass(frozen=True)
class Impute(Remedy):
    label = "Keep them by imputing what is missing"
    call = 'missing="impute"'
    flag = "--impute"


@dataclass(frozen=True)
class DropIncomplete(Remedy):
    people: int = field(default=0, compare=False)

    call = 'missing="drop"'

    @property
    def label(self) -> str:
        return f"Leave incomplete rows out{_dropping(self.people)}"


@dataclass(frozen=True)
class KeepAsked(Remedy):
    """Filter the rows to those who were asked a question, by their answers in `column`."""

    column: str
    drop: tuple[Answer, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    leaves_constant: bool = False  # `column` then has one value, so it must leave the model

    label = "Analyse only those who were asked"

    @property
    def call(self) -> str:
        given = {"drop": self.drop or None, "minimum": self.minimum, "maximum": self.maximum}
        rule = ", ".join(f"{key}={_literal(v)}" for key, v in given.items() if v is not None)
        without = f" without {self.column} in the formula" if self.leaves_constant else ""
        return f"survey.filter({_literal(self.column)}, {rule}){without}"


@dataclass(frozen=True)
class AddInteraction(Remedy):
    column: str
    other: str
    as_curves: bool = False  # a curve of `column` for each group of `other`, not a product

    label = _template("Let the effect of {column} depend on {other}")

    @property
    def call(self) -> str:
        column, other = (n if n.isidentifier() else f"`{n}`" for n in (self.column, self.other))
        term = f"s({column}, by={other})" if self.as_curves else f"{column} * {other}"
        return f"{term} in the formula"


@dataclass(frozen=True)
class UseWeakPrior(Remedy):
    label = "Use a weakly informative prior"
    call = "prior=lps.NormalPrior(0, 2.5, standardised=True)"
    flag = "--weak-prior"


@dataclass(frozen=True)
class UseRecommended(Remedy):
    label = "Use the recommended settings"
    call = 'preset="recommended"'
    flag = "--preset recommended"


@dataclass(frozen=True)
class AllowNonProportional(Remedy):
    terms: tuple[str, ...]  # every term that is to be non-proportional; the last is the new one
    title: str = field(default="", compare=False)  # what a reader calls the new one

    call = _template("family=lps.Ordinal(nonproportional={terms!r})")
    flag = "--preset recommended"

    @property
    def label(self) -> str:
        return f"Let the effect of {self.title or self.terms[-1]} differ along the scale"


@dataclass(frozen=True)
class KeepProportional(Remedy):
    label = "Keep proportional odds"
    call = "family=lps.Ordinal(nonproportional=[])"
    flag = "--preset paper"


@dataclass(frozen=True)
class UseScale(Remedy):
    column: str
    scale: str

    label = _template("Smooth {column} on a {scale} scale")
    call = _template("scale='{scale}' in its s()")
    flag = "--preset recommended"


@dataclass(frozen=True)
class UseCurve(Remedy):
    column: str

    label = _template("Give {column} a curve")


@dataclass(frozen=True)
class UseFactor(Remedy):
    column: str

    label = _template("Compare the groups of {column} one by one")


@dataclass(frozen=True)
class UseWeights(Remedy):
    column: str

    label = _template("Use “{column}” as the weight")
    call = _template("design=lps.SurveyDesign(weights={column!r})")
    flag = _template('--weights "{column}"')


@dataclass(frozen=True)
class UseDesign(UseWeights):
    """Use the weights in `column`, with the strata and clusters that go with them."""

    strata: str | None = None
    clusters: str | None = None
    lacking: int = 0  # the rows without a weight, which must be filtered out

    @property
    def roles(self) -> dict[str, Any]:
        named = {"weights": self.column, "strata": self.strata, "clusters": self.clusters}
        return {role: column for role, column in named.items() if column is not None}

    @property
    def label(self) -> str:
        others = list(self.roles)[1:]
        label = super().label + (f", with the {listed(others)}" if others else "")
        rows = f"{self.lacking:,} {'row' if self.lacking == 1 else 'rows'}"
        return label + f" (drops {rows} without a weight)" * bool(self.lacking)

    @property
    def call(self) -> str:
        arguments = ", ".join(f"{role}={_literal(name)}" for role, name in self.roles.items())
        first = f" on survey.filter({_literal(self.column)}, minimum=0)" * bool(self.lacking)
        return f"design=lps.SurveyDesign({arguments}){first}"

    @property
    def flag(self) -> str:
        flags = " ".join(f'--{role} "{name}"' for role, name in self.roles.items())
        return flags + f' --filter "{self.column}>=0"' * bool(self.lacking)


@dataclass(frozen=True)
class UseReplicates(UseDesign):
    """Use the weights in `column` with their replicates, in place of any strata and clusters."""

    replicates: tuple[str, ...] = ()
    scale: float | tuple[float, ...] = 1.0
    kind: str = ""  # a name that --replicate-scale takes
    code: str = field(default="", compare=False)  # the replicates, as a short Python expression

    @property
    def label(self) -> str:
        label = f"Use “{self.column}” as the weight, with its {len(self.replicates)} replicates"
        return label + _dropping(self.lacking)

    @property
    def call(self) -> str:
        first = f" on survey.filter({_literal(self.column)}, minimum=0)" * bool(self.lacking)
        return (
            f"design=lps.SurveyDesign(weights={_literal(self.column)}, replicates={self.code}, "
            f"replicate_scale={_literal(self.scale)}){first}"
        )

    @property
    def flag(self) -> str:
        run = f"{self.replicates[0]}..{self.replicates[-1]}"
        return f'{super().flag} --replicates "{run}" --replicate-scale {self.kind}'


@dataclass(frozen=True)
class AllowSingleCluster(Remedy):
    rule: str  # "adjust" or "certainty"

    call = _template("single_cluster={rule!r} in lps.SurveyDesign")
    flag = _template("--single-cluster {rule}")

    @property
    def label(self) -> str:
        if self.rule == "adjust":
            return "Compare it with the whole sample (“adjust”)"
        return "It was certain to be sampled (“certainty”)"


@dataclass(frozen=True)
class KeepCopy(Remedy):
    """Keep one of the imputed data sets that a file stacks. The original data are number 0."""

    column: str
    number: int

    call = _template("survey.filter({column!r}, keep=[{number}])")
    flag = _template('--filter "{column}={number}"')

    @property
    def label(self) -> str:
        return "Keep only the " + ("first imputation" if self.number else "original rows")


@dataclass(frozen=True)
class GroupById(Remedy):
    column: str
    within: tuple[str, ...] = ()  # such as the country, if each numbers its people afresh
    term: str = field(default="", compare=False)  # the random intercept, as a formula writes it

    label = _template("Give each {column} a random intercept")
    call = _template("{term} in the formula")


@dataclass(frozen=True)
class VaryEffects(Remedy):
    """Put `term`, such as "(1 + age || country)", in place of a grouping's random effects."""

    grouping: str
    varies: bool
    term: str

    @property
    def call(self) -> str:
        return f"{self.term} in the formula{'' if self.varies else ' keeps them the same'}"

    @property
    def label(self) -> str:
        if self.varies:
            return f"Let them vary by {self.grouping}"
        return f"Assume the same effects for every {self.grouping}"


@dataclass(frozen=True)
class ClusterById(Remedy):
    column: str

    label = _template("Treat the rows of each {column} as a cluster")
    call = _template("design=lps.SurveyDesign(clusters={column!r})")
    flag = _template('--clusters "{column}"')


@dataclass(frozen=True)
class SplitWithinBetween(Remedy):
    terms: str  # the `between` terms to add, as a formula writes them

    label = "Split it into within and between"
    call = _template("{terms} in the formula")


@dataclass(frozen=True)
class GroupsAsClusters(Remedy):
    column: str

    label = _template("Treat {column} as clusters instead")
    call = _template("design=lps.SurveyDesign(clusters={column!r}) in place of the term")


@dataclass(frozen=True)
class FreePenalties(Remedy):
    label = "Choose every λ automatically"


@dataclass(frozen=True)
class EnlargeBasis(Remedy):
    column: str
    basis: int

    label = _template("Use a basis of {basis} for {column}")


@dataclass(frozen=True)
class UseMethod(Remedy):
    method: str

    call = _template('method="{method}"')
    flag = _template("--method {method}")

    @property
    def label(self) -> str:
        if self.method == "auto":
            return "Let the fit choose its method"
        return f"Use the {'MCMC' if self.method == 'mcmc' else self.method} method"


@dataclass(frozen=True)
class AllowOtherData(Remedy):
    call = "other_data=True"
    flag = "--other-data"


def in_python(message: str, remedies: tuple[Remedy, ...]) -> str:
    calls = " or ".join(dict.fromkeys(remedy.call for remedy in remedies if remedy.call))
    return f"{message} (In Python: {calls}.)" if calls else message


def on_the_command_line(message: str, remedies: tuple[Remedy, ...]) -> str:
    flags = " or ".join(dict.fromkeys(remedy.flag for remedy in remedies if remedy.flag))
    return f"{message} (Add {flags}.)" if flags else message


def _dropping(people: int) -> str:
    return f" (drops {people:,} {'person' if people == 1 else 'people'})" if people else ""


def _cut(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _joined(answers: tuple[Answer, ...], separator: str) -> str:
    return separator.join(a if isinstance(a, str) else f"{a:.15g}" for a in answers)


def _literal(value: Answer | tuple[Answer, ...]) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if not isinstance(value, str):
        return f"{value:.15g}"
    return repr(value) if '"' in value or "'" in value else f'"{repr(value)[1:-1]}"'
