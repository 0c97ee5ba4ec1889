"""Reports, tables, scripts and saved analyses."""

from lps_core.export import figures, tables
from lps_core.export.files import DRAWS, KINDS
from lps_core.export.fragments import COPY_BUTTON, COPY_SCRIPT, paragraphs_html, table_html
from lps_core.export.latex import as_latex
from lps_core.export.methods import methods
from lps_core.export.prepared_data import data_as_csv, data_as_sav
from lps_core.export.script import as_script
from lps_core.export.spreadsheets import as_csv
from lps_core.export.study import Study
from lps_core.plots.images import why_no_figures
from lps_core.saved.file import SavedAnalysis, looks_saved, read_saved, sample_with
from lps_core.survey.checksums import checksum_of, checksums_of
from lps_core.survey.reading import checksums

__all__ = [
    "COPY_BUTTON",
    "COPY_SCRIPT",
    "DRAWS",
    "KINDS",
    "SavedAnalysis",
    "Study",
    "as_csv",
    "as_latex",
    "as_script",
    "checksum_of",
    "checksums",
    "checksums_of",
    "data_as_csv",
    "data_as_sav",
    "figures",
    "looks_saved",
    "methods",
    "paragraphs_html",
    "read_saved",
    "sample_with",
    "table_html",
    "tables",
    "why_no_figures",
]
