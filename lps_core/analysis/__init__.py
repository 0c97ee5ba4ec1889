"""An analysis: every choice between a file and its results, and the study that it gives."""
