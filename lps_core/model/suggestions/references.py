"""The reference groups that the app chooses. In a formula, the first group stays the default."""

from contextlib import suppress

import numpy as np

from lps_core.common.errors import LpsError
from lps_core.model.editing import with_coding, with_terms
from lps_core.model.sample.complete_cases import lacking, read_covariates
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Covariate, Linear
from lps_core.survey import Categories, Numbers, Survey, groups, level_label, numbers

_FEWEST_PEOPLE, _SMALLEST_SHARE = 30, 0.01


def with_large_references(spec: ModelSpec, survey: Survey) -> ModelSpec:
    """`spec` with a factor's largest group as its reference, where the present one is unusable.

    The default reference, the first group, is replaced if it is tiny, because every contrast with
    it would be as uncertain as that group. A reference that the user named is replaced only if
    nobody is left in it.
    """
    with suppress(LpsError):  # the fit will say what is wrong
        numeric, factors = read_covariates(spec, survey)
        if not factors:
            return spec
        read: list[Categories | Numbers] = [groups(survey, spec.response)]
        read += [*numeric.values(), *factors.values()]
        people = 1.0 * ~np.logical_or.reduce([lacking(column) for column in read])
        if spec.design.frequencies is not None:
            people *= np.fmax(numbers(survey, spec.design.frequencies, screen=False).values, 0)
        implied = [term for each in spec.terms for term, _ in each.needs(spec.terms)]
        parts = (part for term in Linear.among([*spec.terms, *implied]) for part in term.parts)
        for name, part in {p.column: p for p in parts if p.is_factor(survey)}.items():
            labels = factors[name].labels
            sizes = np.bincount(factors[name].codes + 1, people, len(labels) + 1)[1:]
            if not sizes.any():
                continue
            if part.reference is None:
                tiny = min(max(_FEWEST_PEOPLE, _SMALLEST_SHARE * sizes.sum()), sizes.max() / 3)
                is_usable = sizes[sizes > 0][0] >= tiny
            else:
                is_usable = sizes[labels.index(level_label(survey, name, part.reference))] > 0
            if not is_usable:
                spec = with_terms(spec, [*spec.terms, *(t for t in implied if name in t.columns)])
                spec = with_coding(spec, Covariate(name, True, labels[sizes.argmax()]))
    return spec
