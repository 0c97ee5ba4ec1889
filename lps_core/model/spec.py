"""The immutable description of a model, which the pages edit and the formula parser produces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lps_core.errors import ModelError
from lps_core.model.priors import GammaMixturePrior, GammaPrior, NormalPrior, PenaltyPrior
from lps_core.model.validation import instance, one_of, positive, whole

LINKS = ("logit", "probit", "cloglog")
DIRECTIONS = ("higher", "lower")
SELECTION_RULES = ("posterior", "log-posterior", "evidence")
METHODS = ("laplace", "skew-normal", "skew-t", "refined", "mcmc", "skew-normal-uncorrected")
DEFAULT_METHOD = "skew-normal"
MAX_BASIS = 100
MAX_ORDER = 4


@dataclass(frozen=True)
class Smooth:
    """`s(column)`: a P-spline curve, or one for each level of `by`."""

    column: str
    basis: int = 10
    order: int = 2
    by: str | None = None

    def __post_init__(self) -> None:
        of = f'of the curve of "{self.column}"'
        object.__setattr__(self, "basis", whole(f"The basis {of}", self.basis, 3, MAX_BASIS))
        highest = min(MAX_ORDER, self.basis)
        object.__setattr__(self, "order", whole(f"The penalty order {of}", self.order, 1, highest))

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,) if self.by is None else (self.column, self.by)


@dataclass(frozen=True)
class Covariate:
    """`x` (a slope, or a factor when the column holds categories) or `C(x)` (always a factor)."""

    column: str
    as_factor: bool = False
    reference: str | None = None


@dataclass(frozen=True)
class Linear:
    """An unpenalised term: one covariate, or the interaction of several."""

    parts: tuple[Covariate, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(part.column for part in self.parts)


@dataclass(frozen=True)
class RandomIntercept:
    """`(1 | column)`: one penalised shift for each group."""

    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)


Term = Smooth | Linear | RandomIntercept


@dataclass(frozen=True)
class Ordinal:
    """Ordered answers. Up means `direction` answers; `order` lists them from low to high."""

    link: str = "logit"
    direction: str = "higher"
    order: Sequence[str | float] | None = None

    def __post_init__(self) -> None:
        one_of("The link", self.link, LINKS)
        one_of("The direction", self.direction, DIRECTIONS)
        if self.order is None:
            return
        if isinstance(self.order, str) or not hasattr(self.order, "__iter__"):
            raise ModelError("The order must be a list of the answers, from lowest to highest.")
        plain = (item.item() if isinstance(item, np.generic) else item for item in self.order)
        object.__setattr__(self, "order", tuple(plain))


@dataclass(frozen=True)
class NegativeBinomial:
    """Counts with a log link and variance μ + μ²/γ; `prior` is on the overdispersion γ."""

    prior: GammaPrior = field(default_factory=lambda: GammaPrior(1e-4, 1e-4))

    def __post_init__(self) -> None:
        instance("The overdispersion's prior", self.prior, GammaPrior)


@dataclass(frozen=True)
class Smoothing:
    """How each penalty λ is set: by the rule `select` under `prior`, or `fixed` by name.

    With `average`, intervals, probabilities and draws are averaged over the posterior of every
    λ that is not fixed, and "mcmc" samples those λ too.
    """

    prior: PenaltyPrior = field(default_factory=GammaPrior)
    select: str = "posterior"
    fixed: Mapping[str, float] = field(default_factory=dict)
    average: bool = False

    def __post_init__(self) -> None:
        one_of("The rule that selects λ", self.select, SELECTION_RULES)
        instance("The prior on λ", self.prior, GammaPrior, GammaMixturePrior, type(None))
        instance("The fixed penalties", self.fixed, Mapping, type(None))
        instance("Smoothing's average", self.average, bool)
        fixed = {
            str(name): positive(f'The fixed λ of "{name}"', value, infinite=True)
            for name, value in (self.fixed or {}).items()
        }
        object.__setattr__(self, "fixed", fixed)
        object.__setattr__(self, "prior", self.prior or GammaPrior())

    def __hash__(self) -> int:
        return hash((self.prior, self.select, frozenset(self.fixed.items()), self.average))


@dataclass(frozen=True)
class SurveyDesign:
    """Columns that describe the sampling. `frequencies` counts how often each row occurred."""

    weights: str | None = None
    strata: str | None = None
    clusters: str | None = None
    frequencies: str | None = None

    def __post_init__(self) -> None:
        for role, column in vars(self).items():
            if column is not None and not isinstance(column, str):
                raise ModelError(f"A survey design's {role} must be the name of a column.")

    @property
    def is_complex(self) -> bool:
        """Whether uncertainty must be design-based."""
        return any(name is not None for name in (self.weights, self.strata, self.clusters))


@dataclass(frozen=True)
class ModelSpec:
    """Everything that defines a model, apart from the data."""

    response: str
    terms: tuple[Term, ...] = ()
    family: Ordinal | NegativeBinomial = field(default_factory=Ordinal)
    smoothing: Smoothing = field(default_factory=Smoothing)
    design: SurveyDesign = field(default_factory=SurveyDesign)
    prior: NormalPrior | None = None

    def __post_init__(self) -> None:
        instance("The family", self.family, Ordinal, NegativeBinomial)
        instance("The smoothing", self.smoothing, Smoothing)
        instance("The design", self.design, SurveyDesign)
        instance("The prior on the coefficients", self.prior, NormalPrior, type(None))

    @property
    def covariates(self) -> tuple[str, ...]:
        """Every column that a term uses, once each, in formula order."""
        return tuple(dict.fromkeys(column for term in self.terms for column in term.columns))
