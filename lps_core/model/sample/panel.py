"""The weights and sampling units of a panel: a random intercept that is integrated out."""

from dataclasses import replace

import numpy as np

from lps_core.common.arrays import Ints
from lps_core.common.errors import DataError
from lps_core.common.notes import Note
from lps_core.inference.likelihoods.panel_rows import Grouping
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import is_constant_within
from lps_core.model.sample.sampling import SINGLE_CLUSTER_REMEDIES
from lps_core.model.spec import SurveyDesign
from lps_core.model.terms import Panel
from lps_core.survey import numbers

_CONVINCING_REPEATS = 20


def grouping(panel: Panel, frame: Frame, design: SurveyDesign) -> Grouping:
    """The panel's groups, with each row's weight split into two levels.

    A group's weight is the mean sampling weight of its answers, and multiplies the log of its
    integral. Inside the integral, each row has its own weight divided by the group's.
    """
    codes, within, weights = integrals(panel, frame), frame.weights, np.ones(panel.count)
    if within is not None:
        answers = None
        if design.frequencies is not None:
            answers = numbers(frame.survey, design.frequencies, screen=False).values[frame.rows]
        weights = np.bincount(codes, within) / np.bincount(codes, answers)
        within = within / weights[codes]
    return Grouping(codes, panel.start, within, weights)


def integrals(panel: Panel, frame: Frame) -> Ints:
    """The integral to which each row belongs: its group's, or for imputed rows its data set's.

    A group with imputed values has a separate intercept in each completed data set.
    """
    codes = panel.members(frame.people)
    if (stack := frame.stack) is None:
        return codes
    return np.unique(codes * stack.count + np.maximum(stack.data_set, 0), return_inverse=True)[1]


def refuse_unchanging(panel: Panel, frame: Frame) -> None:
    """Raise an error if no group's answer ever changes, since the sd then has no upper limit.

    That happens when a question was asked once and copied to every wave.
    """
    is_copied = is_constant_within(panel.members(frame.people), frame.response.values)
    if is_copied and frame.rows_used - panel.count >= _CONVINCING_REPEATS:
        raise DataError(
            f'"{frame.response.name}" never changes within a group of "{panel.title}", so its rows '
            "are copies, not repeated answers. Filter to one row a group, such as one wave, and "
            "remove the random intercept.",
            panel.columns[-1],
        )


def sampled_whole(panel: Panel, frame: Frame) -> Frame:
    """The frame, with all the rows of each group in one primary sampling unit.

    The likelihood has one contribution a group, so a group cannot span units. It takes the stratum
    and cluster of its first row. Where the design has no clusters, it is a unit of its own.
    """
    if (sampling := frame.sampling) is None:
        return frame
    codes, in_file = panel.members(frame.people), np.argsort(frame.rows)
    first = in_file[np.unique(codes[in_file], return_index=True)[1]][codes]
    strata, given = sampling.strata[first], sampling.clusters
    clusters = codes if given is None else given[first]
    if sampling.replicates is not None:  # a replicate reweights a group as it does its rows' mean
        replicates = sampling.replicates.by_group(codes, frame.row_weights())
        return replace(frame, sampling=replace(sampling, clusters=clusters, replicates=replicates))
    present = _units(strata, clusters, len(sampling.units))
    if given is None:  # rows that were sampled but not used belonged to groups of the same size
        used = np.bincount(sampling.strata, sampling.frequencies)
        units = np.round(present * sampling.units / used)
    else:
        units = present + sampling.units - _units(sampling.strata, given, len(present))
    kept, renumbered = np.unique(strata, return_inverse=True)
    if (units[kept].min() if sampling.single_cluster == "refuse" else units[kept].max()) < 2:
        raise DataError(
            f'With each group of "{panel.name}" as one unit, a stratum has a single unit, so its '
            "sampling variance cannot be estimated. Merge it with another or leave the strata out.",
            panel.columns[-1],
            SINGLE_CLUSTER_REMEDIES if units[kept].max() > 1 else (),
        )
    notes = frame.notes
    if (strata != sampling.strata).any() or (given is not None and (clusters != given).any()):
        text = (
            f'Some groups of "{panel.name}" have rows in several strata or clusters. Each such '
            "group is taken to have been sampled where its first row was."
        )
        notes = (*notes, Note(text, "design", panel.columns[-1]))
    shares = sampling.frequencies if frame.stack else None
    whole = replace(sampling, strata=renumbered, clusters=clusters, units=units[kept])
    return replace(frame, sampling=replace(whole, frequencies=shares), notes=notes)


def _units(strata: Ints, clusters: Ints, count: int) -> Ints:
    """The number of distinct clusters in each of `count` strata."""
    return np.bincount(strata[np.unique(clusters, return_index=True)[1]], minlength=count)
