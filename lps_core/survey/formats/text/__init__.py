"""Delimited text, and what spreadsheets share with it: finding the header and the numbers."""
