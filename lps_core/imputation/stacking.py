"""Run the chain for as many imputations as the missing information asks, and stack them."""

from dataclasses import dataclass, replace
from math import ceil
from weakref import WeakKeyDictionary

import numpy as np

from lps_core.common.arrays import Bools, Ints
from lps_core.common.errors import ModelError
from lps_core.common.progress import report
from lps_core.common.remedies import DropIncomplete, GroupsAsClusters
from lps_core.fitting.solution import generator
from lps_core.imputation.chain import Chain, completed
from lps_core.imputation.columns import values_of
from lps_core.imputation.gaps import cells, frame_with_gaps, refuse_dependent
from lps_core.imputation.outcome import imputing_spec, with_imputed_effects_varying
from lps_core.inference.sandwich import Sampling
from lps_core.model.build import Model
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.stack import Stack
from lps_core.model.spec import FEWEST_IMPUTATIONS, Imputation, ModelSpec
from lps_core.model.terms import RandomIntercept
from lps_core.survey import Survey

_USUAL, _MOST = 20, 100  # numbers of imputations
_SD_ERROR = 0.05  # the Monte Carlo error that a standard error may have (von Hippel, 2020)
_MOST_COPIED_ROWS = 400_000
_MOST_PRODUCTS = 2e9  # copied rows × parameters², which limits imputations beyond the usual number
_LARGEST_GROUP_BIAS = 0.03


@dataclass(frozen=True)
class _Imputations:
    spec: ModelSpec
    donors: dict[str, Ints]  # by column: data sets × gaps
    missing_information: float


# Moving a λ or changing a prior leaves the imputations as they were.
_latest: WeakKeyDictionary[Survey, _Imputations] = WeakKeyDictionary()


def imputed_frame(spec: ModelSpec, survey: Survey) -> Frame:
    """The stack of completed data sets, or an ordinary frame if there is nothing to impute."""
    frame, imputing = frame_with_gaps(spec, survey), imputing_spec(spec)
    gaps = {name: np.isnan(values_of(frame, name)) for name in spec.covariates}
    gaps = {name: rows for name, rows in gaps.items() if rows.any()}
    if not gaps:
        return frame
    incomplete = np.any(list(gaps.values()), axis=0)
    people = int(incomplete.sum())
    stand_ins = {name: _stand_ins(rows) for name, rows in gaps.items()}
    model = Model(spec, replace(frame, people=completed(frame.people, stand_ins)))
    _refuse_small_groups(model, incomplete)
    imputing = with_imputed_effects_varying(imputing, model, set(gaps))
    if model.panel:
        group = model.panel.members(frame.people)
        incomplete = np.isin(group, group[incomplete])
    found = _latest.get(survey)
    if found is None or found.spec != imputing:
        refuse_dependent(spec, survey, set(gaps), people)
        found = _latest[survey] = _impute(imputing, frame, int(incomplete.sum()))
    return _stacked(frame, gaps, incomplete, found)


def wanted_count(missing_information: float) -> int:
    """The number of imputations, 1 + ½ (fraction / error)², rounded up to a multiple of 5.

    This is the rule of von Hippel (2020), for a relative Monte Carlo `_SD_ERROR` in standard
    errors.
    """
    return 5 * ceil((1 + (missing_information / _SD_ERROR) ** 2 / 2) / 5)


def _stand_ins(gaps: Bools) -> Ints:
    """Any donors will do to learn a model's layout, and whether it is too large."""
    donors = np.arange(len(gaps))
    donors[gaps] = np.resize(donors[~gaps], gaps.sum())
    return donors


def _impute(spec: ModelSpec, frame: Frame, incomplete: int) -> _Imputations:
    settings = spec.imputation or Imputation()
    most = int(np.clip(_MOST_COPIED_ROWS // incomplete, FEWEST_IMPUTATIONS, _MOST))
    count = settings.count or min(_USUAL, most)
    report(0.0, "Imputing missing values")
    chain = Chain(spec, frame, _groupings(spec, frame), generator(settings.seed, 8))
    steps: list[dict[str, Ints]] = []
    while len(steps) < chain.warm_up + count:
        report(len(steps) / (chain.warm_up + count), "Imputing missing values")
        steps.append(chain.step())
        if len(steps) == chain.warm_up + count and not settings.count:
            affordable = 5 * int(_MOST_PRODUCTS / incomplete / chain.outcome.model.size**2 / 5)
            count = max(count, min(wanted_count(chain.missing_information()), most, affordable))
    donors = {name: np.array([step[name] for step in steps[-count:]]) for name in steps[0]}
    return _Imputations(spec, donors, chain.missing_information())


def _groupings(spec: ModelSpec, frame: Frame) -> list[Ints]:
    """Each distinct way in which the model or the design groups the rows."""
    terms = RandomIntercept.among(spec.terms)
    found = [cells([frame.people.codes[name] for name in term.columns]) for term in terms]
    if sampling := frame.sampling:
        found += [cells([ids]) for ids in (sampling.strata, sampling.clusters) if ids is not None]
    distinct: list[Ints] = []
    for codes in found:
        same = (cells([codes, other]).max() == codes.max() == other.max() for other in distinct)
        if 0 < codes.max() < len(codes) - 1 and not any(same):
            distinct.append(codes)
    return distinct


def _refuse_small_groups(model: Model, incomplete: Bools) -> None:
    """Raise ModelError if imputed rows could sway the random intercept of their group.

    Outside a panel, all the completed data sets share one intercept for each group.
    """
    for term in (term for term in model.intercepts if term is not model.panel):
        codes, column = term.members(model.frame.people), term.columns[-1]
        if (incomplete / np.bincount(codes)[codes]).mean() > _LARGEST_GROUP_BIAS:
            design = model.spec.design
            can_cluster = not (design.clusters or design.replicates or term.columns[1:])
            raise ModelError(
                f'Imputations cannot be pooled with a random intercept for "{term.name}": its '
                f"{term.count} groups, of about {len(codes) / term.count:.0f} rows, are too small "
                "for so many missing values. Treat the groups as clusters, which gives effects "
                "averaged over them, or leave incomplete rows out.",
                column,
                (*[GroupsAsClusters(column)] * can_cluster, DropIncomplete(int(incomplete.sum()))),
            )


def _stacked(frame: Frame, gaps: dict[str, Bools], incomplete: Bools, found: _Imputations) -> Frame:
    """One frame in which each `incomplete` row appears once for each of M imputations.

    Each copy has 1 / M of the row's weight, so the likelihood is the mean over the data sets.
    """
    count = len(next(iter(found.donors.values())))
    copies = np.where(incomplete, count, 1)
    rows = np.repeat(np.arange(len(copies)), copies)
    first = np.cumsum(copies) - copies
    data_set = np.arange(len(rows)) - first[rows]
    donors = {name: np.arange(len(rows)) for name in gaps}
    for name, lacks in gaps.items():
        donors[name][lacks[rows]] = first[found.donors[name].T.ravel()]
    shares = 1 / copies[rows]
    weights = frame.row_weights()[rows] * shares
    design = frame.sampling or Sampling(np.zeros_like(copies), None, np.array([float(frame.n)]))
    stack = Stack(
        **vars(replace(design.of_rows(rows), frequencies=shares)),
        data_set=np.where(incomplete[rows], data_set, -1),
        count=count,
        imputed={name: int(lacks.sum()) for name, lacks in gaps.items()},
        missing_information=found.missing_information,
        is_designed=frame.sampling is not None,
    )
    return replace(
        frame,
        rows=frame.rows[rows],
        response=frame.response.of_rows(rows, weights),
        people=completed(frame.people.subset(rows), donors),
        weights=weights,
        sampling=stack,
    )
