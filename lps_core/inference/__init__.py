"""From arrays to the mode, the penalties and the posterior."""
