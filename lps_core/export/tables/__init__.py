"""The tables of a study, before they take the form of any file."""
