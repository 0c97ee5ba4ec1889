"""The public classes, Fit and Report. They call on every layer, and no layer calls on them."""
