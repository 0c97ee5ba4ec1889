"""The prose of a report, and the script that repeats it."""
