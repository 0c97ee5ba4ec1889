"""Was my file read correctly?"""

from lps_ui.components import file_choice, widgets
from lps_ui.components.page import page
from lps_ui.views.data import answers, file, filters, new_variables, tables

VIEWS = {
    "Preview": tables.preview,
    "Codebook": tables.codebook,
    answers.VIEW: answers.editor,
    "New variables": new_variables.new_variables,
    "Filter rows": filters.filters,
    "Reading options": file.reading_options,
}

with page("data"):
    file_choice.opening()
    file.summary()
    view = widgets.segmented("View", VIEWS, key=answers.VIEW_KEY, label_visibility="collapsed")
    VIEWS[view]()
