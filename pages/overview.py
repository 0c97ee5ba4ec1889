"""What did I find?"""

from lps_ui import data_file, overview, state
from lps_ui.notes import show_fit_notes, show_notes
from lps_ui.page import page

with page("overview"):
    data_file.opening()
    overview.question()
    fit = state.fit()
    show_fit_notes(fit, warnings_only=True)
    overview.summary(fit)
    show_notes((note for note in fit.notes if not note.warning), key="remarks")
    overview.next_steps()
