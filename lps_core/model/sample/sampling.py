"""Read and check a survey design's weights, strata, clusters and replicate weights."""

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError, quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import AllowSingleCluster
from lps_core.inference.sandwich import Sampling
from lps_core.model.sample.replicates import replicated_sampling
from lps_core.model.spec import SurveyDesign
from lps_core.survey import Categories, Survey, identifiers, numbers
from lps_core.survey.survey import unfiltered

_MOST_PEOPLE = 1e9
SINGLE_CLUSTER_REMEDIES = AllowSingleCluster("adjust"), AllowSingleCluster("certainty")
SINGLE_CLUSTER_WORDS = {
    "adjust": "compared with the mean of the whole sample",
    "certainty": "taken as certain to be sampled, and so adds no variance",
}


class DesignColumns:
    """A design's columns, read and checked. `keep` marks the complete rows of positive weight."""

    def __init__(self, design: SurveyDesign, survey: Survey, complete: Bools) -> None:
        self._design, self._survey, self.keep = design, survey, complete
        self.exclusions: list[tuple[str, int]] = []
        self.notes: list[Note] = []
        self._frequencies = self._read_weights(design.frequencies, "frequency")
        self._weights = self._read_weights(design.weights, "weight")
        if self._frequencies is not None:
            used = self._frequencies[self.keep]
            if (used != np.floor(used)).any() or used.sum() > _MOST_PEOPLE:
                raise DataError(
                    f'The frequencies in "{design.frequencies}" must be whole numbers of people, '
                    "at most a billion in all. If they are sampling weights, give them as weights.",
                    design.frequencies,
                )

    def weights(self, rows: Ints) -> tuple[Floats | None, int]:
        """The rows' weights, or None if unweighted, and the number of people that they sum to.

        They are the frequencies times the sampling weights, rescaled to a mean of 1 a person.
        """
        frequencies = None if self._frequencies is None else self._frequencies[rows]
        people = len(rows) if frequencies is None else int(frequencies.sum())
        if self._weights is None:
            return frequencies, people
        weights = self._weights[rows] / self._weights[rows].max()
        if frequencies is not None:
            weights *= frequencies
        return weights * (people / weights.sum()), people

    def sampling(self, rows: Ints) -> Sampling | None:
        """The strata and units for the sandwich variance, or None if there is no complex design.

        The rows are treated as a subpopulation: a unit that was filtered out or is incomplete was
        still sampled, so it counts, with a score of zero.
        """
        design = self._design
        if not design.is_complex:
            return None
        if design.replicates:
            sampling, notes = replicated_sampling(design, self._survey, rows)
            self.notes += notes
            return sampling
        whole, kept = unfiltered(self._survey)
        rows = kept[rows]
        strata = _read_groups(whole, rows, design.strata, "stratum")
        clusters = _read_groups(whole, rows, design.clusters, "cluster")
        self.notes += [note for ids in (strata, clusters) if ids for note in ids.notes]
        stratum = (np.zeros(whole.n_rows) if strata is None else strata.codes).astype(np.intp)
        sampled = np.isin(stratum, stratum[rows])
        cluster = frequencies = None
        if clusters is None:
            people = np.ones(whole.n_rows)
            if design.frequencies is not None:
                people = np.fmax(numbers(whole, design.frequencies, screen=False).values, 0)
                frequencies = people[rows]
            units = np.bincount(stratum[sampled], people[sampled])
        else:
            sampled &= clusters.codes >= 0
            nested = stratum * len(clusters.labels) + clusters.codes
            distinct = np.unique(nested[sampled])
            units = np.bincount(distinct // len(clusters.labels))
            cluster = np.searchsorted(distinct, nested[rows])
            if len(distinct) > len(np.unique(clusters.codes[sampled])):
                text = (
                    f'Some values of "{design.clusters}" occur in several strata. '
                    "They are taken as different clusters, numbered within each stratum."
                )
                self.notes.append(Note(text, "design", design.clusters))
        present, row_stratum = np.unique(stratum[rows], return_inverse=True)
        if cluster is not None and cluster.min() == cluster.max():
            self._check_single_units(present, None, len(present))
        self._check_single_units(present[units[present] < 2], strata, len(present))
        counts = units[present].astype(float)
        return Sampling(row_stratum, cluster, counts, frequencies, None, design.single_cluster)

    def _read_weights(self, name: str | None, role: str) -> Floats | None:
        if name is None:
            return None
        values = numbers(self._survey, name, screen=False).values
        _refuse(name, np.isnan(values[self.keep]), f"a missing {role}")
        _refuse(name, values[self.keep] < 0, f"a negative {role}")
        if zeros := np.count_nonzero(self.keep & (values == 0)):
            self.exclusions.append((f'a {role} of 0 in "{name}"', int(zeros)))
            self.keep = self.keep & (values > 0)
            if not self.keep.any():
                raise DataError(
                    f'No rows are left: every {role} in "{name}" is 0. Choose another column.', name
                )
        return values

    def _check_single_units(self, lonely: Ints, strata: Categories | None, count: int) -> None:
        """Refuse the `lonely` ones among `count` strata, or say how they are treated."""
        if not len(lonely):
            return
        design = self._design
        unit = "one row" if design.clusters is None else f'one cluster of "{design.clusters}"'
        if strata is None:
            raise DataError(
                f"The data hold only {unit}, so the sampling variance cannot be estimated. "
                "Choose another column for the clusters, or loosen the filters.",
                design.clusters,
            )
        if len(lonely) == count:
            raise DataError(
                f'Every stratum of "{design.strata}" has only {unit}, so the sampling variance '
                "cannot be estimated. Leave the strata out, or choose another column for them.",
                design.strata,
            )
        named = quoted(strata.labels[code] for code in lonely)
        which = f"strata {named} each have" if lonely[1:].size else f"stratum {named} has"
        fault = f'In "{design.strata}", {which} only {unit}'
        if design.single_cluster == "refuse":
            raise DataError(
                f"{fault}, so the sampling variance there cannot be estimated. Compare such a "
                "stratum with the whole sample, which errs towards wide intervals, or say that it "
                "was certain to be sampled. You can also merge it with a similar one.",
                design.strata,
                SINGLE_CLUSTER_REMEDIES,
            )
        text = f"{fault}, which is {SINGLE_CLUSTER_WORDS[design.single_cluster]}."
        self.notes.append(Note(text, "design", design.strata, groups_of=(str(design.strata),)))


def _read_groups(survey: Survey, rows: Ints, name: str | None, role: str) -> Categories | None:
    if name is None:
        return None
    column = identifiers(survey, name)
    _refuse(name, column.codes[rows] < 0, f"a missing {role}")
    return column


def _refuse(name: str, faulty: Bools, fault: str) -> None:
    if count := np.count_nonzero(faulty):
        raise DataError(
            f'"{name}" has {fault} in {count:,} of the rows used. '
            "Correct those rows, filter them out or choose another column.",
            name,
        )
