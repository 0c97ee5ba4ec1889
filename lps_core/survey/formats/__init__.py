"""Readers that turn a file's bytes into a table.

`containers` unpacks the file and recognises its format. `text` reads CSV and builds a table from
cells of text, `binary` reads the other formats, and `worker` is the separate process in which
their files are parsed.
"""
