"""A whole survey at once: its questions, their shares, and what goes with them."""
