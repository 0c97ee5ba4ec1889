"""The report's checks in words: the posterior method, the bases and the choice of λ."""

from lps_core.analysis.study import Study
from lps_core.common.errors import LpsError
from lps_core.common.notes import Note
from lps_core.export.text.headings import method_name
from lps_core.export.text.methods import method_diagnostics
from lps_core.model.terms import Curve
from lps_core.results.diagnostics.checks import basis_warnings
from lps_core.results.diagnostics.smoothness import sensitivities
from lps_core.results.diagnostics.trust import is_fine, quantile_errors

_MOST_ROWS_COMPARED = 50_000  # each comparison needs many passes over the rows


def verdicts(study: Study) -> list[Note]:
    found = _accuracy(study)
    if study.model.curves:
        found += study.result(basis_warnings) or [
            Note("No curve fits clearly better when it may bend more often (with a larger basis).")
        ]
    if names := [term.name for term in Curve.among(study.public_terms)]:
        found += _sensitivity(study, names)
    return found


def _accuracy(study: Study) -> list[Note]:
    """How far the chosen method can be trusted: its own diagnostics, or a comparison."""
    method, seed, name = study.method, study.seed, method_name(study)
    notes = []
    if figures := method_diagnostics(study):
        verdict = "See the warning at the top." if study.doubts else "The draws pass these checks."
        notes.append(Note(f"{name} posterior: {figures}. {verdict}"))
    if method in ("refined", "mcmc"):
        return notes
    unchecked = "The intervals were not compared with the exact posterior"
    if study.solution.mode.problem.likelihood.cost > _MOST_ROWS_COMPARED:
        return [*notes, Note(f"{unchecked}, which is slow for so many rows.")]
    try:
        exact = study.diagnostics("refined")
    except LpsError as error:
        return [*notes, Note(f"{unchecked}. {error.message}", warning=True)]
    if not exact.trusted:
        text = f"{unchecked}: importance sampling is unreliable for this fit. Check them with MCMC."
        return [*notes, Note(text, warning=True)]
    gap = quantile_errors(study.solution, method, "refined", seed).max()
    text = (
        "The coefficients and their 95% limits were checked against a more exact method "
        f"(importance sampling, Pareto k̂ {exact.k_hat:.2f}). They differ by up to {gap:.2f} "
        "posterior SD. "
    )
    if study.doubts:
        text += "See the warning at the top."
    elif is_fine(study.solution, method, seed):
        text += "That is close enough to report."
    return [*notes, Note(text.strip())]


def _sensitivity(study: Study, names: list[str]) -> list[Note]:
    untried = "Other ways to choose the smoothness λ were not tried"
    if len(study.frame.rows) > _MOST_ROWS_COMPARED:
        return [Note(f"{untried}, which is slow for so many rows. The Smoothing page does it.")]
    try:
        found = study.result(sensitivities, names, study.level).values()
    except LpsError as error:
        return [Note(f"{untried}. {error.message}")]
    steady = "Other ways to choose the smoothness λ give each clear curve much the same shape."
    return [each.remark for each in found if each.remark] or [Note(steady)]
