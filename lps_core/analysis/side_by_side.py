"""The kept models of an analysis, fitted so that they can stand beside the current one."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from lps_core.analysis.study import Study
from lps_core.common.english import listed
from lps_core.common.errors import LpsError
from lps_core.inference.testing.quadratic_forms import Test
from lps_core.model.sample.common_rows import complete_for_all
from lps_core.model.sample.complete_cases import build_frame
from lps_core.model.spec import ModelSpec
from lps_core.results.comparison import mismatch
from lps_core.results.estimates.nested import nested_test
from lps_core.survey import Filter, prepare

CURRENT = "Current model"


class LeftOut(NamedTuple):
    """Why a kept model is not shown. The `detail` may quote the data, so reports omit it."""

    reason: str
    detail: str = ""


@dataclass(frozen=True)
class SideBySide:
    """The models in the user's order. The current one comes last, unless it is a kept one."""

    current: str
    studies: dict[str, Study]
    left_out: dict[str, LeftOut] = field(default_factory=dict)
    lost: dict[str, int] = field(default_factory=dict)  # by name, the rows given up for the others

    def mismatch(self, name: str) -> str | None:
        """Why this model's likelihood cannot be compared with the current one's, if it cannot."""
        own, other = self.studies[self.current], self.studies[name]
        if name == self.current:
            return None
        key = "mismatch", other.spec, other.frame.rows_used
        return own.cache.get(key, partial(mismatch, own.solution, other.solution))

    def added(self, name: str) -> tuple[str, Test] | None:
        """The nearest model that this one contains, and the test of what it adds to that one.

        Models that stand before it are tried first.
        """
        names, larger = list(self.studies), self.studies[name]
        at = names.index(name)
        for other in [*reversed(names[:at]), *names[at + 1 :]]:
            smaller = self.studies[other]
            key = "added", smaller.spec, smaller.frame.rows_used
            if test := larger.cache.get(
                key, partial(nested_test, smaller.solution, larger.solution)
            ):
                return other, test
        return None

    def on_rows(self) -> Iterator[str]:
        """A sentence on the rows that were lost to make the models comparable, if any were."""
        if self.lost:
            rows = self.studies[next(iter(self.lost))].frame.rows_used
            losses = listed(f"{count:,} from “{name}”" for name, count in self.lost.items())
            yield (
                f"The models were fitted on the {rows:,} rows that all of them can use, which "
                f"leaves out {losses}."
            )


def side_by_side(study: Study) -> SideBySide:
    """Fit the kept models that explain the study's response, on common rows if that is asked.

    A model that imputes keeps its own rows, since keeping them is its purpose.
    """
    specs = {each.name: each.model for each in study.analysis.models}
    current = next((name for name, spec in specs.items() if spec == study.spec), None)
    if current is None:
        current = unused_name(CURRENT, specs)
        specs[current] = study.spec
    if len(specs) == 1:
        return SideBySide(current, {current: study})
    left_out, own_rows = {}, {}
    for name, spec in specs.items():
        if spec.response != study.spec.response:
            left_out[name] = LeftOut(f"It explains “{spec.response}”.")
        elif not spec.imputation:
            try:
                own_rows[name] = _count_rows(study, spec, ())
            except LpsError as error:
                left_out[name] = LeftOut("It cannot be fitted.", error.message)
    sharing = tuple(specs[name] for name in own_rows if study.analysis.common_rows)
    common = study.cache.get(("common", sharing), partial(complete_for_all, sharing, study.survey))
    studies: dict[str, Study] = {}
    lost: dict[str, int] = {}
    for name, spec in specs.items():
        if name in left_out:
            continue
        filters = tuple(f for f in common if name in own_rows and f.column not in spec.covariates)
        try:
            count = own_rows[name] - _count_rows(study, spec, filters) if filters else 0
            studies[name] = study.of_model(spec, filters if count else ())
            lost |= {name: count} if count else {}
        except LpsError as error:
            if name == current:
                studies[name] = study  # `mismatch` then says that the rows differ
            else:
                where = " on the common rows" * bool(filters)
                left_out[name] = LeftOut(f"It cannot be fitted{where}.", error.message)
    if len(studies) == 1:
        studies, lost = {current: study}, {}
    return SideBySide(current, studies, left_out, lost)


def unused_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)


def _count_rows(study: Study, spec: ModelSpec, filters: tuple[Filter, ...]) -> int:
    def count() -> int:
        return build_frame(spec, prepare(study.survey, filters=filters)).rows_used

    return study.cache.get(("rows", spec, filters), count)
