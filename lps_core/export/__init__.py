"""From a fit to what leaves the program: a saved analysis, a report, tables and a script."""
