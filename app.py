"""LPS Explorer. Start it with `python run.py`, `lps app` or `streamlit run app.py`."""

from lps_ui.components.navigation import open_requested_page

open_requested_page()
