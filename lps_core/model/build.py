"""Assemble a model's terms, family and priors into the arrays that inference needs.

Inference works on centred, standardised covariates with "up means higher answers". The model keeps
the linear maps from those parameters to the ones that the user reads.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lps_core.arrays import Floats
from lps_core.errors import LimitError, ModelError, suggestion
from lps_core.inference.counts import NegativeBinomialLikelihood
from lps_core.inference.design import Design
from lps_core.inference.family import Family
from lps_core.inference.likelihood import Likelihood
from lps_core.inference.links import LINK_FUNCTIONS, Link
from lps_core.inference.ordinal import ordinal_family
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, Problem
from lps_core.model.frame import Frame
from lps_core.model.people import People
from lps_core.model.spec import ModelSpec, NegativeBinomial, Ordinal
from lps_core.model.terms import INTERCEPT, Curve, Intercepts, Slopes, build_terms

_MOST_DENSE_CELLS = 500_000_000
_THRESHOLD_SD_FACTOR = 4.0


class Model:
    def __init__(self, spec: ModelSpec, frame: Frame) -> None:
        self.spec, self.frame = spec, frame
        self.own = max(len(frame.categories) - 1, 1)
        self.terms, notes = build_terms(spec, frame, self.own)
        self.notes = (*frame.notes, *notes)
        self.curves = [term for term in self.terms if isinstance(term, Curve)]
        self.slopes = [term for term in self.terms if isinstance(term, Slopes)]
        self.penalised = [term for term in self.terms if not isinstance(term, Slopes)]
        self.size = self.own + sum(term.size for term in self.terms)
        self._dense = sum(term.size for term in self.terms if not term.indicators)
        if self._dense * frame.people.count > _MOST_DENSE_CELLS:
            raise LimitError(
                f"{frame.people.count:,} rows by {self._dense} model columns need more than 4 GB "
                "of memory. Use fewer terms, smaller bases or fewer rows."
            )
        self._centres, self._scales = np.zeros(self.size), np.ones(self.size)
        self._set_up()

    def design(self, people: People) -> Design:
        """The design matrix of any people, standardised as the fitted rows were."""
        return self._standardised(self._raw_design(people))

    @property
    def link(self) -> Link:
        assert isinstance(self.spec.family, Ordinal)
        return LINK_FUNCTIONS[self.spec.family.link]

    @property
    def sign(self) -> float:
        family = self.spec.family
        return -1.0 if isinstance(family, Ordinal) and family.direction == "lower" else 1.0

    @cached_property
    def coefficients(self) -> "Readout":
        """The unpenalised block γ in the user's units and order."""
        categories = self.frame.categories
        at = [position for term in self.slopes for position in range(term.at.start, term.at.stop)]
        names = [label for term in self.slopes for label in term.labels]
        identity, offset = np.eye(self.size), self._centres / self._scales
        rows = self.sign * identity[at] / self._scales[at, None]
        if not categories:
            rows[0] -= offset
            return Readout([*names, "log_overdispersion"], np.vstack([rows, identity[:1]]))
        thresholds = [f"{low}|{high}" for low, high in pairwise(categories)]
        return Readout(thresholds + names, np.vstack([identity[: self.own] + offset, rows]))

    @cached_property
    def parameters(self) -> "Readout":
        """γ, then each penalised term's B-spline coefficients or group intercepts."""
        names, rows = list(self.coefficients.names), [self.coefficients.rows]
        for term in self.penalised:
            if isinstance(term, Intercepts):
                names += [f"(1|{term.name})[{level}]" for level in self.frame.levels[term.name]]
                rows.append(self.embed(term.at, np.eye(term.size)))
            else:
                names += [f"s({term.name})[{index + 1}]" for index in range(term.size)]
                rows.append(self.embed(term.at, term.basis.to_splines))
        return Readout(names, np.vstack(rows))

    def embed(self, at: slice, block: Floats) -> Floats:
        """Combinations of one term's parameters as rows over them all, in the user's sign."""
        rows = np.zeros((len(block), self.size))
        rows[:, at] = self.sign * block
        return rows

    def reference_level(self, column: str) -> str:
        """The level of a factor that has no coefficient of its own."""
        levels = self.frame.levels[column]
        for term in self.slopes:
            if term.columns == (column,):
                return next(label for code, label in enumerate(levels) if (code,) not in term.cells)
        return levels[0]

    def fixed_log_penalties(self) -> Floats:
        """NaN where λ is to be selected. A covariate's name fixes the curves of all its groups."""
        fixed = self.spec.smoothing.fixed
        known = [name for term in self.penalised for name in (term.name, term.columns[0])]
        for name in fixed.keys() - known:
            raise ModelError(
                f'λ is fixed for "{name}", which is not a curve or a random intercept of the '
                f"model. {suggestion(name, dict.fromkeys(known))}",
                name,
            )
        values = [fixed.get(t.name, fixed.get(t.columns[0], np.nan)) for t in self.penalised]
        return np.minimum(np.log(np.array(values, float)), HIGHEST_LOG_PENALTY)

    def _set_up(self) -> None:
        design = self._raw_design(self.frame.people)
        self._measure_columns(design)
        family, start = self._family()
        gamma = np.flatnonzero(self.coefficients.rows.any(axis=0))
        scale = self.spec.family.prior if isinstance(self.spec.family, NegativeBinomial) else None
        self.problem = Problem(
            Likelihood(family, self._standardised(design)),
            np.concatenate([start, np.zeros(self.size - len(start))]),
            gamma,
            tuple(term.penalised for term in self.penalised),
            *self._normal_prior(),
            None if scale is None else (scale.shape, scale.rate),
        )

    def _raw_design(self, people: People) -> Design:
        dense = np.empty((self._dense, people.count))
        codes, levels = [], self.size - self.own - self._dense
        for term in self.terms:
            first = term.start - self.own
            if isinstance(term, Curve) or (isinstance(term, Slopes) and not term.indicators):
                term.fill(people, dense[first : first + term.size])
            else:
                own = term.codes(people)
                codes.append(np.where(own < 0, levels, own + first - self._dense))
        return Design(dense, np.array(codes) if codes else None, levels)

    def _dense_slopes(self) -> list[Slopes]:
        return [term for term in self.slopes if term.columns and not term.indicators]

    def _measure_columns(self, design: Design) -> None:
        weights = self.frame.row_weights() / self.frame.n
        for term in self._dense_slopes():
            values = design.dense[term.start - self.own :][: term.size]
            self._centres[term.at] = values @ weights
            if term.has_numbers:
                spread = np.sqrt((values - self._centres[term.at, None]) ** 2 @ weights)
                self._scales[term.at] = np.where(spread > 0, spread, 1.0)

    def _standardised(self, design: Design) -> Design:
        for term in self._dense_slopes():
            values = design.dense[term.start - self.own :][: term.size]
            values -= self._centres[term.at, None]
            values /= self._scales[term.at, None]
        return design

    def _family(self) -> tuple[Family, Floats]:
        """The family, and the first parameters of the fit with no covariates."""
        frame = self.frame
        if frame.categories:
            shares = np.cumsum(np.bincount(frame.response, frame.weights))[:-1] / frame.n
            family = ordinal_family(frame.response, self.own + 1, self.link, frame.weights)
            return family, self.link.quantile(shares)
        counts = frame.response.astype(float)
        mean = np.average(counts, weights=frame.weights)
        excess = np.average((counts - mean) ** 2, weights=frame.weights) - mean
        size = mean**2 / max(excess, mean**2 / 20)
        return NegativeBinomialLikelihood(counts, frame.weights), np.log([size, mean])

    def _normal_prior(self) -> tuple[Floats, Floats]:
        prior = self.spec.prior
        if prior is None:
            return np.zeros((0, self.size)), np.zeros(0)
        ordinal = bool(self.frame.categories)
        rows = self.coefficients.rows if ordinal else self.coefficients.rows[:-1]
        mean, sd = (_each(name, getattr(prior, name), len(rows)) for name in ("mean", "sd"))
        if prior.standardised:
            levels = self.own if ordinal else INTERCEPT.size
            rows = np.sign(rows)
            rows[:levels] = np.eye(levels, self.size, 0 if ordinal else 1)
            if isinstance(prior.sd, float):
                sd[:levels] *= _THRESHOLD_SD_FACTOR
            lines = [self.embed(c.at, np.eye(c.basis.unpenalised, c.size)) for c in self.curves]
            rows = np.vstack([rows, *lines])
            added = (0, len(rows) - len(sd))
            mean, sd = np.pad(mean, added), np.pad(sd, added, constant_values=np.max(prior.sd))
        return rows / sd[:, None], mean / sd


@dataclass(frozen=True)
class Readout:
    """Named linear combinations of the parameters."""

    names: list[str]
    rows: Floats


def _each(what: str, given: float | tuple[float, ...], count: int) -> Floats:
    if isinstance(given, tuple) and len(given) != count:
        raise ModelError(
            f"The Normal prior has {len(given)} values for its {what}, but it covers {count} "
            "coefficients. Give one value for all, or one for each."
        )
    return np.full(count, given, float)
