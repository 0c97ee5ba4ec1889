"""The separate process that parses binary files, and the code that runs in it.

A damaged file can crash a library, and a small file can describe more data than any computer holds.
Neither may take down the app and its other visitors. `process` starts and watches the worker, and
`main` is its program. The other modules run inside it. So that it starts quickly, they import only
light parts of lps_core (errors, notes, limits, options), and their libraries only when called.
"""
