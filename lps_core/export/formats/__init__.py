"""HTML, Word, Excel, LaTeX, CSV and SPSS files."""
