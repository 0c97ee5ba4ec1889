"""One reader for each binary format.

Each has its file parsed by the module of the same name in `worker`, and turns the raw cells that
come back into columns with labels and missing values.
"""
