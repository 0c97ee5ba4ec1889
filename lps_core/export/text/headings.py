"""What a report calls the study, its data, its terms and its posterior method."""

from lps_core.analysis.study import Study
from lps_core.export.tables.table import as_heading
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.results.wording.labels import row_titles, short_titles
from lps_core.results.wording.people import Phrases
from lps_core.saved.file import sample_with


def title(study: Study) -> str:
    return as_heading(study.title(study.spec.response))


def subtitle(study: Study) -> str:
    covariates = study.spec.covariates
    return f"by {Phrases(study.solution).names(covariates)}" if covariates else ""


def example(study: Study) -> str:
    """What the data are, if they are a shipped example: simulated data must say so."""
    sample = sample_with(study.survey.checksum)
    return f"{sample.title}. {sample.description}" if sample else ""


def response_name(study: Study) -> str:
    return f"“{short_titles(study.solution)[study.spec.response]}”"


def row_headings(study: Study) -> dict[str, str]:
    return {name: as_heading(text) for name, text in row_titles(study.solution).items()}


def method_name(study: Study) -> str:
    return METHOD_STYLES[study.method].name
