"""Was my file read correctly?"""

from lps_ui import data_answers, data_file, data_filters, data_tables, widgets
from lps_ui.page import page

VIEWS = {
    "Preview": data_tables.preview,
    "Codebook": data_tables.codebook,
    data_answers.VIEW: data_answers.editor,
    "Filter rows": data_filters.filters,
    "Reading options": data_file.reading_options,
}

with page("data"):
    data_file.opening()
    data_file.summary()
    view = widgets.segmented("View", VIEWS, key=data_answers.VIEW_KEY, label_visibility="collapsed")
    VIEWS[view]()
