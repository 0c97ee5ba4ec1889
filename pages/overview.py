"""What did I find?"""

from lps_ui import overview, state
from lps_ui.notes import show_fit_notes, show_notes
from lps_ui.opening import opening
from lps_ui.page import page

with page("overview"):
    opening()
    overview.question()
    fit = state.fit()
    show_fit_notes(fit, warnings_only=True)
    overview.summary(fit)
    show_notes((note for note in fit.notes if not note.warning), key="remarks")
    overview.next_steps()
