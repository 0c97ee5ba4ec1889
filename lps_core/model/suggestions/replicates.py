"""The replicate weights that a file seems to hold, their kind, and the scale of each kind."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import LpsError
from lps_core.model.sample.replicates import is_centred, own_variance, read_changes
from lps_core.survey import Survey, numbers
from lps_core.survey.detection.cells import raw_cells
from lps_core.survey.survey import unfiltered

Scale = float | tuple[float, ...]

REPLICATE_KINDS = {
    "bootstrap": "the bootstrap",
    "jackknife": "the jackknife",
    "brr": "balanced repeated replication (BRR)",
    "fay": "Fay's method",
    "successive-differences": "successive differences",
}
_NUMBERED = re.compile(r"(.*?)([0-9]{1,5})([^0-9]*)", re.DOTALL)
_NAMED_AS_REPLICATE = re.compile(r"replic|rep_?w|wg?tp?_?rep|brr|jack|jk|boot|bsw", re.IGNORECASE)
_NAMED_AS_WEIGHT = re.compile(r"weight|wg|wt|^w|w_?$|rep|^bs", re.IGNORECASE)
_SHORTEST_RUN = 8
_LONGER_THAN_A_PANEL = 40  # a shorter run of weights may have one for each wave
_ROWS_SCREENED, _ROWS_MEASURED = 2_000, 50_000


@dataclass(frozen=True)
class ReplicateRun:
    """Numbered columns that vary about the sampling weights in the column `weights`."""

    weights: str
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Scales:
    """The scale that each kind would give some replicates, and the kind that they most resemble."""

    by_kind: dict[str, Scale]
    likeliest: str
    is_convincing: bool


def find_runs(survey: Survey, likely_weights: Callable[[], list[str]]) -> Iterator[ReplicateRun]:
    """The runs of replicates, each with the weights that it belongs to.

    Those are known by their values, whatever their name. Replicates that are only factors fit any
    weights, and take the first of the `likely_weights`.
    """
    survey = unfiltered(survey)[0]
    numbered = numbered_runs(list(survey.codebook), _SHORTEST_RUN)
    if not (runs := [run for run in numbered if may_be_weights(survey, run)]):
        return
    cells = raw_cells(survey).iloc[_spaced(survey.n_rows, _ROWS_SCREENED)].select_dtypes("number")
    others = cells.drop(columns=[name for run in runs for name in run], errors="ignore")
    for run in runs:
        mean = cells.filter(run[1:]).mean(axis=1)
        # Many files give the sampling weights the number 0. They then lie near the others' mean.
        distances = cells.filter(run).sub(mean, axis=0).std()
        is_central = distances.get(run[0], np.inf) < 0.5 * distances.median()
        own = run[:1] if is_central and not int(re.findall("[0-9]+", run[0])[-1]) else ()
        columns = run[len(own) :]
        with np.errstate(all="ignore"):
            alike = others.corrwith(mean).sort_values(ascending=False)
        tried = [*own, *alike.index[alike > 0.5][:3]]
        found = [name for name in tried if _are_replicates(survey, name, columns)]
        if not found:  # the replicates may be factors, or the weights may hardly vary
            named = [name for name in likely_weights() if name not in run][:3]
            found = [name for name in named if _are_replicates(survey, name, columns)][:1]
        yield from (ReplicateRun(name, columns) for name in found)


def scales_of(survey: Survey, weights: str | None, columns: Sequence[str]) -> Scales:
    """The scale that each kind of replicates would have. Fay's ρ is read from the weights."""
    return _scales(*_changes(unfiltered(survey)[0], weights, columns, _ROWS_MEASURED))


def as_python(columns: Sequence[str]) -> str:
    """A short Python expression for a run's names."""
    stem, digits, end = _NUMBERED.fullmatch(columns[0]).groups()  # type: ignore[union-attr]
    first, width = int(digits), len(digits)
    written = [f"{stem}{first + k:0{width}}{end}" for k in range(len(columns))]
    if written != list(columns) or not re.fullmatch(r"[\w .-]*", stem + end):
        return repr(list(columns))
    number = "{k}" if width == 1 else f"{{k:0{width}}}"
    return f'[f"{stem}{number}{end}" for k in range({first}, {first + len(columns)})]'


def numbered_runs(names: Sequence[str], shortest: int) -> Iterator[tuple[str, ...]]:
    """The sets of names that differ only in their last number, in its order."""
    alike: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    for name in names:
        if match := _NUMBERED.fullmatch(name):
            alike[match[1], match[3]].append((int(match[2]), name))
    for found in alike.values():
        if len(found) >= shortest:
            yield tuple(name for _, name in sorted(found))


def may_be_weights(survey: Survey, run: Sequence[str]) -> bool:
    """A quick check that passes over batteries of questions without reading them."""
    cells = raw_cells(survey).get(run[1])
    if cells is None or cells.dtype.kind not in "fiu":
        return False
    stem = run[1].rstrip("0123456789")
    is_named = _NAMED_AS_WEIGHT.search(stem) or _NAMED_AS_REPLICATE.search(stem)
    return bool(is_named) or cells.iloc[:_ROWS_SCREENED].nunique() > 20


def _are_replicates(survey: Survey, weights: str, columns: Sequence[str]) -> bool:
    with suppress(LpsError):
        changes, values = _changes(survey, weights, columns, _ROWS_SCREENED)
        if not changes.any() or not is_centred(changes, values):
            return False
        is_long = len(columns) >= _LONGER_THAN_A_PANEL and _NAMED_AS_WEIGHT.search(columns[0])
        is_named = _NAMED_AS_REPLICATE.search(columns[0])
        return bool(is_named or is_long) or _scales(changes, values).is_convincing
    return False


def _spaced(count: int, most: int) -> Ints:
    return np.arange(0, count, max(-(-count // most), 1))


def _changes(
    survey: Survey, weights: str | None, columns: Sequence[str], most: int
) -> tuple[Floats, Floats]:
    """`read_changes` for at most `most` of the rows that have weights, and those rows' weights."""
    first = numbers(survey, columns[0], screen=False).values
    values = np.ones(len(first))
    if weights is not None:
        values = numbers(survey, weights, screen=False).values
    rows = np.flatnonzero((values > 0) & ~np.isnan(first))
    if not len(rows):
        return np.zeros((1, len(columns))), np.ones(1)
    rows = rows[_spaced(len(rows), most)]
    return read_changes(survey, columns, values[rows], rows)[0], values[rows]


def _scales(changes: Floats, weights: Floats) -> Scales:
    """Tell the kinds apart by how they change a weight.

    A jackknife drops a row from about one replicate. BRR changes every weight by ±1, and Fay's
    method by ±(1 - ρ). Successive differences change half of them by ±0.71, and the bootstrap
    changes them with a variance of 1.
    """
    count, sizes, dropped = changes.shape[1], np.abs(changes), changes < -0.999
    typical, square = float(np.median(sizes)), float(np.mean(changes**2))
    is_even = bool(sizes.mean() ** 2 > 0.85 * square and typical > 0.075)
    is_jackknife = 0.25 < dropped.sum(axis=1).mean() < 1.5
    kept = round(20 * (1 - typical)) / 20 if is_even and typical < 0.95 else 0.5  # Fay's ρ
    by_kind: dict[str, Scale] = {
        "bootstrap": 1 / (count - 1),
        "jackknife": _jackknife_scale(changes, dropped) if is_jackknife else (count - 1) / count,
        "brr": 1 / count,
        "fay": 1 / (count * (1 - kept) ** 2),
        "successive-differences": 4 / count,
    }
    if is_jackknife:
        kind = "jackknife"
    elif is_even and typical < 0.95:
        kind = "fay"
    elif is_even and np.median(np.abs(changes.mean(axis=1))) < 0.3 / np.sqrt(count):
        kind = "brr"  # a bootstrap of pairs also gives ±1, but not each equally often
    else:
        kind = "successive-differences" if square < 0.5 and dropped.mean() < 0.1 else "bootstrap"
    is_convincing = 0.75 < own_variance(changes, weights, np.array(by_kind[kind])) < 1.5
    return Scales(by_kind, kind, is_convincing)


def _jackknife_scale(changes: Floats, dropped: np.ndarray) -> Scale:
    """(k - 1) / k for a replicate that drops one of its stratum's k units.

    A row's squared changes then add up to k / (k - 1). The paired jackknife has one replicate for
    each pair of units, so that half of the rows are never dropped, and its scale is 1.
    """
    count = changes.shape[1]
    if dropped.any(axis=1).mean() < 0.75:
        return 1.0
    # The changes were rescaled, which moved the rows of the other strata a little from 0.
    moved = (1 + changes) / np.maximum(np.median(1 + changes, axis=0), 0.1) - 1
    totals = (moved**2).sum(axis=1)
    excess = [np.median(totals[rows] if rows.any() else totals) - 1 for rows in dropped.T]
    units = np.clip(np.round(1 + 1 / np.maximum(excess, 1e-9)), 2, count)
    if np.median(units) > count / 3:  # one stratum, in which calibration added some noise
        return (count - 1) / count
    scales = ((units - 1) / units).tolist()
    return scales[0] if len(set(scales)) == 1 else tuple(scales)
