"""From a study to the files that leave the program: reports, tables, draws and a script."""
