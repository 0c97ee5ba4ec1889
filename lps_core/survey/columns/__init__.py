"""One column of a survey, as numbers or as worded answers, with the user's recodes."""
