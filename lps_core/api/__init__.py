"""The public classes, Fit and Report. No layer of the engine beneath imports them."""
