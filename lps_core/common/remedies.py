"""What would mend a problem, as values that errors and notes carry.

Each remedy words itself three ways: `label` for the app's button, `call` for Python and `flag` for
the command. An empty one means that the message says all there is. `Analysis.mended` applies it.
"""

from dataclasses import dataclass, field

Answer = str | float
_LONGEST_LIST, _LONGEST_NAME = 30, 18  # in characters, so that the count still fits on a button


class Remedy:
    @property
    def label(self) -> str:
        return ""

    @property
    def call(self) -> str:
        return ""

    @property
    def flag(self) -> str:
        return ""


@dataclass(frozen=True)
class SetMissing(Remedy):
    column: str
    answers: tuple[Answer, ...]
    people: int = field(default=0, compare=False)  # who gave them

    @property
    def label(self) -> str:
        named = _listed(tuple(f"“{a}”" if isinstance(a, str) else a for a in self.answers), ", ")
        if len(named) > _LONGEST_LIST:
            named = f"these {len(self.answers)} answers" if self.answers[1:] else "this answer"
        return f"Treat {named} as missing in {_cut(self.column)}{_dropping(self.people)}"

    @property
    def call(self) -> str:
        return f"survey.recode({_literal(self.column)}, missing={_literal(self.answers)})"

    @property
    def flag(self) -> str:
        return f'--missing "{self.column}={_listed(self.answers, ",")}"'


@dataclass(frozen=True)
class KeepAnswers(Remedy):
    column: str
    answers: tuple[Answer, ...]

    @property
    def label(self) -> str:
        return "Keep as real answers"

    @property
    def call(self) -> str:
        return f"survey.recode({_literal(self.column)}, keep={_literal(self.answers)})"


@dataclass(frozen=True)
class TreatAs(Remedy):
    column: str
    kind: str  # "numeric", "ordinal" or "nominal"
    people: int = field(default=0, compare=False)  # whose text would become missing

    @property
    def label(self) -> str:
        words = {"numeric": "numbers", "ordinal": "a scale in this order", "nominal": "categories"}
        return f"Treat {self.column} as {words[self.kind]}{_dropping(self.people)}"

    @property
    def call(self) -> str:
        return f'survey.recode({_literal(self.column)}, kind="{self.kind}")'


@dataclass(frozen=True)
class GiveOrder(Remedy):
    """Only the user knows the order, so the app asks for it in place of offering a button."""

    column: str

    @property
    def call(self) -> str:
        return "family=lps.Ordinal(order=[...])"

    @property
    def flag(self) -> str:
        return "--order"


@dataclass(frozen=True)
class DropCovariate(Remedy):
    column: str

    @property
    def label(self) -> str:
        return f"Take {self.column} out of the model"


@dataclass(frozen=True)
class Impute(Remedy):
    @property
    def label(self) -> str:
        return "Keep them by imputing what is missing"

    @property
    def call(self) -> str:
        return 'missing="impute"'

    @property
    def flag(self) -> str:
        return "--impute"


@dataclass(frozen=True)
class DropIncomplete(Remedy):
    people: int = field(default=0, compare=False)

    @property
    def label(self) -> str:
        return f"Leave incomplete rows out{_dropping(self.people)}"

    @property
    def call(self) -> str:
        return 'missing="drop"'


@dataclass(frozen=True)
class KeepAsked(Remedy):
    """Filter the rows to those who were asked a question, by their answers in `column`."""

    column: str
    drop: tuple[Answer, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    leaves_constant: bool = False  # `column` then has one value, so it must leave the model

    @property
    def label(self) -> str:
        return "Analyse only those who were asked"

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

    @property
    def label(self) -> str:
        return f"Let the effect of {self.column} depend on {self.other}"

    @property
    def call(self) -> str:
        column, other = (n if n.isidentifier() else f"`{n}`" for n in (self.column, self.other))
        term = f"s({column}, by={other})" if self.as_curves else f"{column} * {other}"
        return f"{term} in the formula"


@dataclass(frozen=True)
class UseWeakPrior(Remedy):
    @property
    def label(self) -> str:
        return "Use a weakly informative prior"

    @property
    def call(self) -> str:
        return "prior=lps.NormalPrior(0, 2.5, standardised=True)"

    @property
    def flag(self) -> str:
        return "--weak-prior"


@dataclass(frozen=True)
class UseRecommended(Remedy):
    @property
    def label(self) -> str:
        return "Use the recommended settings"

    @property
    def call(self) -> str:
        return 'preset="recommended"'

    @property
    def flag(self) -> str:
        return "--preset recommended"


@dataclass(frozen=True)
class AllowNonProportional(Remedy):
    terms: tuple[str, ...]  # with those that are relaxed already; the last is the new one
    title: str = field(default="", compare=False)  # what a reader calls that one

    @property
    def label(self) -> str:
        return f"Let the effect of {self.title or self.terms[-1]} differ along the scale"

    @property
    def call(self) -> str:
        return f"family=lps.Ordinal(nonproportional={_literal(self.terms)})"

    @property
    def flag(self) -> str:
        return "--preset recommended"


@dataclass(frozen=True)
class KeepProportional(Remedy):
    label = "Keep proportional odds"
    call = "family=lps.Ordinal(nonproportional=[])"
    flag = "--preset paper"


@dataclass(frozen=True)
class UseScale(Remedy):
    column: str
    scale: str

    @property
    def label(self) -> str:
        return f"Smooth {self.column} on a {self.scale} scale"

    @property
    def call(self) -> str:
        return f"scale='{self.scale}' in its s()"

    @property
    def flag(self) -> str:
        return "--preset recommended"


@dataclass(frozen=True)
class UseCurve(Remedy):
    column: str

    @property
    def label(self) -> str:
        return f"Give {self.column} a curve"


@dataclass(frozen=True)
class UseFactor(Remedy):
    column: str

    @property
    def label(self) -> str:
        return f"Compare the groups of {self.column} one by one"


@dataclass(frozen=True)
class UseWeights(Remedy):
    column: str

    @property
    def label(self) -> str:
        return f"Weight by {self.column}"

    @property
    def call(self) -> str:
        return f"design=lps.SurveyDesign(weights={_literal(self.column)})"

    @property
    def flag(self) -> str:
        return f'--weights "{self.column}"'


@dataclass(frozen=True)
class ClustersAsGroups(Remedy):
    column: str

    @property
    def label(self) -> str:
        return f"Use random intercepts for {self.column} instead"


@dataclass(frozen=True)
class GroupsAsClusters(Remedy):
    column: str

    @property
    def label(self) -> str:
        return f"Treat {self.column} as clusters instead"

    @property
    def call(self) -> str:
        return f"design=lps.SurveyDesign(clusters={_literal(self.column)}) in place of the term"


@dataclass(frozen=True)
class FreePenalties(Remedy):
    @property
    def label(self) -> str:
        return "Choose every λ automatically"


@dataclass(frozen=True)
class EnlargeBasis(Remedy):
    column: str
    basis: int

    @property
    def label(self) -> str:
        return f"Use a basis of {self.basis} for {self.column}"


@dataclass(frozen=True)
class UseMethod(Remedy):
    method: str

    @property
    def label(self) -> str:
        if self.method == "auto":
            return "Let the fit choose its method"
        return f"Use the {'MCMC' if self.method == 'mcmc' else self.method} method"

    @property
    def call(self) -> str:
        return f'method="{self.method}"'

    @property
    def flag(self) -> str:
        return f"--method {self.method}"


@dataclass(frozen=True)
class AllowOtherData(Remedy):
    @property
    def call(self) -> str:
        return "other_data=True"

    @property
    def flag(self) -> str:
        return "--other-data"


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


def _listed(answers: tuple[Answer, ...], separator: str) -> str:
    return separator.join(a if isinstance(a, str) else f"{a:.15g}" for a in answers)


def _literal(value: Answer | tuple[Answer, ...]) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if not isinstance(value, str):
        return f"{value:.15g}"
    return repr(value) if '"' in value or "'" in value else f'"{repr(value)[1:-1]}"'
