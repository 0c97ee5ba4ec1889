"""What did I find?"""

from lps_ui.components import file_choice
from lps_ui.components.notes import show_notes
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.overview import summary as overview

with page("overview"):
    file_choice.opening()
    overview.question()
    study = state.study()
    overview.summary(study)
    show_notes((note for note in study.notes() if not note.warning), key="remarks")
    overview.next_steps()
