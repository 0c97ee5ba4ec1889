"""The sampling design that a file seems to hold: its weights, strata, clusters and replicates."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.english import listed
from lps_core.common.errors import LpsError, quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import UseDesign, UseReplicates
from lps_core.model.caching import once_for_each
from lps_core.model.sample.sampling import DesignColumns
from lps_core.model.spec import ModelSpec, SurveyDesign
from lps_core.model.suggestions import replicates
from lps_core.model.suggestions.replicates import ReplicateRun
from lps_core.survey import Survey, identifiers, numbers
from lps_core.survey.detection.cells import raw_cells
from lps_core.survey.detection.ratings import column_roles, column_words
from lps_core.survey.detection.roles import name_words, roles
from lps_core.survey.survey import column_label, unfiltered

_MOST_OFFERED = 4
_LONGEST_HEADING = 4  # words; a whole question may mention a weight without being one
_LEAST_WEIGHTED = 0.5  # the share of the rows used that must have a positive weight
_FEWEST_CLUSTERS = 10  # without strata; fewer are likelier the segments of a cluster analysis
_SHORT_NAMES = re.compile(r"(?:[fp]?w|wex|wg|gew|pes|fac)(?: .*)?")
_OF_A_SAMPLE = re.compile(
    r"\b(?:sampl|design|strati|populat|survey|interview|exam|analy|rak(?:ed|ing)|calibrat|expansion"
    r"|probabil|nonrespon|cross section|longitud|redress|sondage|muestr|amostr|hochrechn|target)"
)
_OF_A_BODY = re.compile(
    r"\b(?:kgs?|kilo\w*|lbs?|pounds?|grams?|ounces?|stones?|body\w*|korper\w*|birth\w*|geburt\w*"
    r"|bmi|[ou]\w+erweight|weigh|los[est]|gain\w*|ideal|desired)\b"
)
_HEIGHT = re.compile(
    r"\b(?:\w*height|hgt|ht|bmi|(?:korper)?grosse|taille|altura|estatura|lengte)\b"
)
_REPLICATE = re.compile(r"\b(?:replic|rep ?w|\w*wtp?rep|brr|jack ?knife|bootstrap)")
_COMPLETE = re.compile(r"\b(?:anweight|pspwght|wtssps|wtssall|analysis|final|full sample)\b")
_PARTIAL = re.compile(r"\b(?:population size|household|hh\w*|oversampl?\w*|formwt)\b")
_STRATA = re.compile(
    r"\b(?:\w*strat(?:um|a)?|strates?|sdmvstra|ststr|varstr|estratos?|schichtung)\b"
)
_CLUSTERS = re.compile(
    r"\b(?:\w*psu|(?:primary sampling|variance) units?|sampl\w+ point|cluster|conglomerados?|upm)\b"
)
_NOT_SAMPLED = re.compile(r"\b(?:soci\w*|class|weight|means|segment\w*|headaches?|number of)\b")


def unused_design(spec: ModelSpec, survey: Survey, rows: Ints) -> Iterator[Note]:
    """Warn when a model of these rows is unweighted although the file has weights."""
    if spec.design.weights or spec.design.frequencies:
        yield from unused_replicates(spec.design, survey)
        return
    used = {spec.response, *spec.covariates}
    if not (names := [name for name in weight_candidates(survey, rows) if name not in used]):
        return
    remedies = [design_remedy(spec, survey, name, rows) for name in names[:_MOST_OFFERED]]
    text = (
        "The results are unweighted, but the file has what may be sampling weights: "
        f"{quoted(names, _MOST_OFFERED)}."
    )
    if units := [f'{role} in "{name}"' for role, name in remedies[0].roles.items()][1:]:
        text += f" It also seems to have {listed(units)}."
    if isinstance(remedies[0], UseReplicates):
        text += f" It also has {_described(remedies[0])}."
    yield Note(text, "unused-weights", warning=True, remedies=tuple(remedies))


def unused_replicates(design: SurveyDesign, survey: Survey) -> Iterator[Note]:
    """Warn when a design has weights but neither clusters nor the replicates of those weights."""
    if design.weights is None or design.replicates or design.clusters:
        return
    if remedy := _replicates_remedy(survey, design.weights, 0):
        text = (
            "Intervals may be much too narrow, because they ignore how people were clustered. To "
            f"allow for that, the file has {_described(remedy)}."
        )
        yield Note(text, "unused-weights", design.weights, warning=True, remedies=(remedy,))


@once_for_each
def replicate_runs(survey: Survey) -> tuple[ReplicateRun, ...]:
    """The file's runs of replicate weights."""
    return tuple(replicates.find_runs(survey, lambda: _named_weights(survey, slice(None))))


def _replicates_remedy(survey: Survey, weights: str, lacking: int) -> UseReplicates | None:
    columns = next((run.columns for run in replicate_runs(survey) if run.weights == weights), None)
    if columns is None:
        return None
    with suppress(LpsError):
        scales = replicates.scales_of(survey, weights, columns)
        kind, code = scales.likeliest, replicates.as_python(columns)
        scale = scales.by_kind[kind]
        return UseReplicates(weights, None, None, lacking, columns, scale, kind, code)
    return None


def _described(remedy: UseReplicates) -> str:
    columns, kind = remedy.replicates, replicates.REPLICATE_KINDS[remedy.kind]
    return (
        f'{len(columns):,} replicate weights, "{columns[0]}" to "{columns[-1]}". They seem to come '
        f"from {kind}, which the survey's documentation should confirm"
    )


def weight_candidates(survey: Survey, rows: Ints | slice = slice(None)) -> list[str]:
    """The columns that look like sampling weights and are usable for these rows, the best first."""
    runs = replicate_runs(survey)
    named = _named_weights(survey, rows, {name for run in runs for name in run.columns})
    replicated = [run.weights for run in runs]
    unnamed = [name for name in replicated if _is_usable(survey, name, rows)]
    return sorted(dict.fromkeys(named + unnamed), key=lambda name: name not in replicated)


def _is_usable(survey: Survey, name: str, rows: Ints | slice) -> bool:
    values = numbers(survey, name, screen=False).values[rows]
    known = values[~np.isnan(values)]
    return bool(np.mean(values > 0) > _LEAST_WEIGHTED and known.min() >= 0 and np.ptp(known))


def _named_weights(survey: Survey, rows: Ints | slice, skipped: Collection[str] = ()) -> list[str]:
    """The candidates that are known by their own name and values, and not by their replicates."""
    ranks, cells = {}, raw_cells(survey)
    has_heights = any(_HEIGHT.search(column_words(survey, name)) for name in survey.codebook)
    for name, dtype in cells.dtypes.drop(list(skipped), errors="ignore").items():
        is_called_weight = "weight" in column_roles(survey, name)
        is_named = is_called_weight or _SHORT_NAMES.fullmatch(name_words(name))
        if not is_named and not (dtype == "float64" and _averages_one(cells[name].to_numpy())):
            continue
        with suppress(LpsError):
            if survey.codebook[name].kind != "numeric" or not _is_usable(survey, name, rows):
                continue
            if _is_weight(survey, name, has_heights):
                words = column_words(survey, name)
                ranks[name] = (
                    bool(np.isnan(numbers(survey, name, screen=False).values[rows]).any()),
                    not is_called_weight,
                    bool(_PARTIAL.search(words)),
                    not _COMPLETE.search(words),
                    "anweight" not in words,  # the ESS's product of its other weights
                )
    stems = [name.rstrip("0123456789") for name in ranks]
    # Replicates are numbered after their weight, as PWGTP1 to PWGTP80 are.
    replicated = {stem for stem in stems if stem in ranks and stems.count(stem) > 10}
    names = (n for n, stem in zip(ranks, stems, strict=True) if n == stem or stem not in replicated)
    return sorted(names, key=ranks.__getitem__)


def _is_weight(survey: Survey, name: str, has_heights: bool) -> bool:
    """Whether the column is a sampling weight, rather than a body weight or a replicate weight.

    The more its values look like weights (fractional, with a mean near 1), the less evidence is
    needed from its name and label.
    """
    words, named = column_words(survey, name), column_roles(survey, name)
    values = numbers(unfiltered(survey)[0], name, screen=False).values
    values = values[values > 0]
    if _REPLICATE.search(words) or len(survey.codebook[name].value_labels) > 2:
        return False
    is_fractional, is_near_1 = bool((values % 1).any()), abs(values.mean() - 1) < 0.1
    if "weight" not in named:
        is_short = _SHORT_NAMES.fullmatch(name_words(name)) and (is_near_1 or name.lower() == "pw")
        return is_fractional and not named and bool(is_short or _averages_one(values))
    if is_fractional and is_near_1:
        return True
    if _OF_A_BODY.search(words) or "rating" in named:
        return False
    headings = (name_words(text) for text in (name, column_label(survey, name)))
    is_heading = any(len(h.split()) <= _LONGEST_HEADING and "weight" in roles(h) for h in headings)
    # Computed weights have many decimals, and measured ones at most two.
    is_computed = bool(np.mean(np.abs(values - values.round(2)) > 1e-4) > 0.5)
    if _OF_A_SAMPLE.search(words):
        return is_heading or is_fractional or values.max() > 100
    is_body = _could_be_body_weights(values, has_heights, is_computed)
    return not is_body and (is_heading or is_computed)


def _averages_one(values: Floats) -> bool:
    """Whether the values were scaled to a mean of 1, which hardly happens to anything else."""
    first = values[:100]
    if np.isinf(values).any() or (first < 0).any() or not (first % 1 > 0).any():
        return False
    positive = values[values > 0]
    return bool(abs(positive.mean() - 1) < min(1e-3, 0.02 * positive.std() / len(positive) ** 0.5))


def _could_be_body_weights(values: Floats, has_heights: bool, is_computed: bool) -> bool:
    """Whether they are spread like people's weights in kilograms or pounds, or babies' in grams."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
    if has_heights and not is_computed and 2 < middle < 260:
        return True
    is_narrow = high < 2.2 * low and len(np.unique(values)) > 15
    return bool(is_narrow and (45 < middle < 220 or (2500 < middle < 4000 and not is_computed)))


def design_remedy(
    spec: ModelSpec, survey: Survey, weights: str, rows: Ints | slice = slice(None)
) -> UseDesign:
    """A remedy that uses these weights, with their replicates or any usable strata and clusters."""
    keep = np.zeros(survey.n_rows, np.bool_)
    keep[rows] = True
    is_known = ~np.isnan(numbers(survey, weights, screen=False).values)
    alone = UseDesign(weights, lacking=int(np.count_nonzero(keep & ~is_known)))
    if spec.design.strata or spec.design.clusters:
        return alone
    if replicated := _replicates_remedy(survey, weights, alone.lacking):
        return replicated
    if spec.design.replicates:
        return alone
    strata = _nearest(survey, weights, _STRATA, {spec.response})
    clusters = _nearest(survey, weights, _CLUSTERS, {spec.response, strata})
    if clusters in spec.covariates:  # the model already accounts for them
        return alone
    tried: list[tuple[str | None, str | None]] = [(strata, clusters)] if strata else []
    if clusters and _usable_without_strata(survey, clusters, strata):
        tried.append((None, clusters))
    for stratum, cluster in tried:
        with suppress(LpsError):
            design = SurveyDesign(weights, stratum, cluster)
            columns = DesignColumns(design, survey, keep & is_known)
            columns.sampling(np.flatnonzero(columns.keep))
            return UseDesign(weights, stratum, cluster, alone.lacking)
    return alone


def _nearest(
    survey: Survey, weights: str, pattern: re.Pattern[str], taken: Collection[str | None]
) -> str | None:
    """The column that matches `pattern` and stands closest after the weights.

    A file with several designs usually keeps the strata and clusters of each just after its
    weights, so the distance is measured from two columns after them.
    """
    names = list(survey.codebook)
    start, found = names.index(weights), {}
    for position, name in enumerate(names):
        words = column_words(survey, name)
        if pattern.search(words) and not _NOT_SAMPLED.search(words) and name not in taken:
            found[name] = abs(position - start - 2)
    return min(found, key=found.__getitem__, default=None)


def _usable_without_strata(survey: Survey, clusters: str, strata: str | None) -> bool:
    """Whether the clusters can be used without strata: they are many, and none spans two strata."""
    codes = [identifiers(survey, name).codes for name in (clusters, strata or clusters)]
    count = len(np.unique(codes[0]))
    return count >= _FEWEST_CLUSTERS and np.unique(codes, axis=1).shape[1] == count
