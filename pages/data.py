"""Was my file read correctly?"""

from lps_ui.components import file_choice, widgets
from lps_ui.components.page import page
from lps_ui.views.data import answers as data_answers
from lps_ui.views.data import file as data_file
from lps_ui.views.data import filters as data_filters
from lps_ui.views.data import new_variables as data_new_variables
from lps_ui.views.data import tables as data_tables

VIEWS = {
    "Preview": data_tables.preview,
    "Codebook": data_tables.codebook,
    data_answers.VIEW: data_answers.editor,
    "New variables": data_new_variables.new_variables,
    "Filter rows": data_filters.filters,
    "Reading options": data_file.reading_options,
}

with page("data"):
    file_choice.opening()
    data_file.summary()
    view = widgets.segmented("View", VIEWS, key=data_answers.VIEW_KEY, label_visibility="collapsed")
    VIEWS[view]()
