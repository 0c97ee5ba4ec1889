"""The immutable description of a model, which the pages edit and the formula parser produces."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeGuard, get_args

from lps_core.common.errors import ModelError
from lps_core.model.families import FAMILIES, Family, Ordinal
from lps_core.model.priors import ExponentialPrior, GammaPrior, NormalPrior, PenaltyPrior
from lps_core.model.terms import RandomIntercept, Term
from lps_core.model.validation import checked_seed, instance, one_of, positive, whole

SELECTION_RULES = ("posterior", "log-posterior", "evidence")
METHODS = ("laplace", "skew-normal", "skew-t", "refined", "mcmc", "skew-normal-uncorrected")
AUTO_METHOD = "auto"  # skew-normal, or under the recommended preset a sampler where that fails
FEWEST_IMPUTATIONS, MOST_IMPUTATIONS = 5, 200
SINGLE_CLUSTER_RULES = ("refuse", "adjust", "certainty")
_DESIGN_ROLES = ("weights", "strata", "clusters", "frequencies")
PRESETS: dict[str, tuple[PenaltyPrior, str]] = {
    "paper": (GammaPrior(), "posterior"),
    "recommended": (ExponentialPrior(), "log-posterior"),
}


class _Unset(str):
    """A default that equals the paper's setting, but whose type shows that nobody chose it."""


_UNSET_PRIOR, _UNSET_RULE = GammaPrior(), _Unset("posterior")
DEFAULT_METHOD: str = _Unset("skew-normal")  # the released default, which stands for AUTO_METHOD


def checked_method(method: str) -> str:
    """One of METHODS, or AUTO_METHOD if the user named none."""
    one_of("The method", method, (*METHODS, AUTO_METHOD))
    return AUTO_METHOD if isinstance(method, _Unset) else method


@dataclass(frozen=True)
class Smoothing:
    """How each penalty λ is set. A prior or rule that is not given follows the fit's preset.

    Args:
        prior: The prior on each λ.
        select: The rule that selects it: "posterior", "log-posterior" or "evidence".
        fixed: By a term's name, a λ to use in place of a selected one. It may be infinite.
        average: Whether intervals, probabilities and draws are averaged over the posterior of
            every λ that is not fixed; "mcmc" then samples those λ too.

    >>> line = lps.Smoothing(fixed={"age": float("inf")})
    >>> print(lps.fit("party ~ s(age)", anes, smoothing=line).smooths().edf["age"].round(2))
    1.0
    """

    prior: PenaltyPrior = field(default_factory=lambda: _UNSET_PRIOR)
    select: str = _UNSET_RULE
    fixed: Mapping[str, float] = field(default_factory=dict)
    average: bool = False

    def __post_init__(self) -> None:
        one_of("The rule that selects λ", self.select, SELECTION_RULES)
        instance("The prior on λ", self.prior, *get_args(PenaltyPrior), type(None))
        instance("The fixed penalties", self.fixed, Mapping, type(None))
        instance("Smoothing's average", self.average, bool)
        fixed = {
            str(name): positive(f'The fixed λ of "{name}"', value, infinite=True)
            for name, value in (self.fixed or {}).items()
        }
        object.__setattr__(self, "fixed", fixed)
        object.__setattr__(self, "prior", self.prior or _UNSET_PRIOR)

    def under(self, preset: str) -> "Smoothing":
        one_of("The preset", preset, PRESETS)
        prior, rule = PRESETS[preset]
        prior = prior if self.prior is _UNSET_PRIOR else self.prior
        rule = rule if isinstance(self.select, _Unset) else self.select
        return replace(self, prior=prior, select=rule)

    def __hash__(self) -> int:
        return hash((self.prior, self.select, frozenset(self.fixed.items()), self.average))


@dataclass(frozen=True)
class SurveyDesign:
    """How people were sampled. With any column but `frequencies`, intervals are design-based.

    Args:
        weights: Sampling weights, on any scale.
        strata: The parts of the population that were sampled separately.
        clusters: The primary sampling units.
        frequencies: How many people each row stands for.
        replicates: The columns of replicate weights, which take the place of strata and clusters.
        replicate_scale: One number, or one for each replicate. A variance is the sum of scale ·
            (replicate's estimate - estimate)². For R replicates it is 1 / (R - 1) for the
            bootstrap, (R - 1) / R for the jackknife, 1 / R for balanced repeated replication,
            1 / (R (1 - ρ)²) for Fay's method and 4 / R for successive differences.
        single_cluster: What to do with a stratum that has one cluster: "refuse" it, "adjust" by
            comparing it with the whole sample, or take it as a "certainty" that adds no variance.

    >>> design = lps.SurveyDesign(weights="weight", strata="stratum", clusters="cluster")
    >>> lps.fit("life_satisfaction ~ gender", countries, design=design).bic
    nan
    """

    weights: str | None = None
    strata: str | None = None
    clusters: str | None = None
    frequencies: str | None = None
    replicates: Sequence[str] = ()
    replicate_scale: float | Sequence[float] | None = None
    single_cluster: str = "refuse"

    def __post_init__(self) -> None:
        for role, column in self.columns.items():
            if not isinstance(column, str):
                raise ModelError(f"A survey design's {role} must be the name of a column.")
        one_of("A survey design's single_cluster", self.single_cluster, SINGLE_CLUSTER_RULES)
        object.__setattr__(self, "replicates", _checked_replicates(self.replicates))
        scale = _checked_scale(self.replicate_scale, len(self.replicates))
        object.__setattr__(self, "replicate_scale", scale)

    @property
    def columns(self) -> dict[str, str]:
        """By role, the columns that are given, apart from the replicates."""
        return {role: name for role in _DESIGN_ROLES if (name := getattr(self, role)) is not None}

    @property
    def all_columns(self) -> tuple[str, ...]:
        return (*self.columns.values(), *self.replicates)

    @property
    def is_complex(self) -> bool:
        """Whether uncertainty must be design-based."""
        return bool(self.replicates or self.columns.keys() - {"frequencies"})


def _checked_replicates(given: object) -> tuple[str, ...]:
    names = () if given is None else tuple(given) if _is_collection(given) else (None,)
    if len(names) == 1 or not all(isinstance(name, str) for name in names):
        raise ModelError(
            "A survey design's replicates must be a list of two or more columns' names, such as "
            '["w1", "w2", "w3"].'
        )
    if len(set(names)) < len(names):
        raise ModelError("A survey design's replicates name a column twice. Name each one once.")
    return tuple(map(str, names))


def _checked_scale(scale: object, count: int) -> float | tuple[float, ...] | None:
    if not count:
        if scale is not None:
            raise ModelError("A replicate scale needs replicate weights. Name their columns too.")
        return None
    if scale is None:
        raise ModelError(
            "Replicate weights need a replicate scale, which the survey's documentation gives. "
            f"For {count} replicates it is 1/{count - 1} for the bootstrap, {count - 1}/{count} "
            f"for the jackknife, 1/{count} for balanced repeated replication, and 4/{count} for "
            "successive differences or Fay's method with ρ = 0.5."
        )
    if not _is_collection(scale):
        return positive("The replicate scale", scale)
    scales = tuple(positive("Each replicate scale", each) for each in scale)
    if len(scales) != count:
        raise ModelError(
            f"There are {count} replicates but {len(scales)} scales. "
            "Give one scale for all, or one for each."
        )
    return scales


def _is_collection(value: object) -> TypeGuard[Iterable[object]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


@dataclass(frozen=True)
class Imputation:
    """Multiple imputation of the covariates. `missing="impute"` is short for `Imputation()`.

    Args:
        count: The number of completed data sets; None chooses it from the missing information.
        seed: That of the imputations.

    >>> gappy = anes.data.assign(age=anes.data["age"].mask(anes.data.index % 4 == 0))
    >>> lps.fit("party ~ age", gappy, missing=lps.Imputation(count=10, seed=1)).n
    944
    """

    count: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checked_seed(self.seed))
        if self.count is not None:
            limits = FEWEST_IMPUTATIONS, MOST_IMPUTATIONS
            count = whole("The number of imputations", self.count, *limits)
            object.__setattr__(self, "count", count)


def imputation_for(missing: str | Imputation) -> Imputation | None:
    if isinstance(missing, Imputation):
        return missing
    one_of("The treatment of missing values", missing, ("drop", "impute"))
    return Imputation() if missing == "impute" else None


@dataclass(frozen=True)
class ModelSpec:
    """Everything that defines a model, apart from the data."""

    response: str
    terms: tuple[Term, ...] = ()
    family: Family = field(default_factory=Ordinal)
    smoothing: Smoothing = field(default_factory=Smoothing)
    design: SurveyDesign = field(default_factory=SurveyDesign)
    prior: NormalPrior | None = None
    preset: str = "paper"
    imputation: Imputation | None = None  # None leaves incomplete rows out

    def __post_init__(self) -> None:
        instance("The family", self.family, *FAMILIES)
        instance("The smoothing", self.smoothing, Smoothing)
        instance("The design", self.design, SurveyDesign)
        instance("The prior on the coefficients", self.prior, NormalPrior, type(None))
        object.__setattr__(self, "smoothing", self.smoothing.under(self.preset))

    def spelt_out(self) -> "ModelSpec":
        """The same model, with the preset's choices written into its terms and family."""
        if self.preset == "paper":
            return self
        terms = tuple(term.under(self.preset) for term in self.terms)
        return replace(self, terms=terms, family=self.family.under(self.preset))

    @property
    def checks_itself(self) -> bool:
        """Whether the fit corrects the faults that it detects. The paper's preset only warns."""
        return self.preset != "paper"

    @property
    def covariates(self) -> tuple[str, ...]:
        """Every column that a term uses, once each, in formula order."""
        return tuple(dict.fromkeys(column for term in self.terms for column in term.columns))

    @property
    def fixed_covariates(self) -> tuple[str, ...]:
        """The covariates that some term other than a random intercept uses."""
        groups = RandomIntercept.among(self.terms)
        return replace(self, terms=tuple(t for t in self.terms if t not in groups)).covariates
