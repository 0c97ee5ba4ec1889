"""Variables that the user computes. An expression is parsed, and never run as Python."""
