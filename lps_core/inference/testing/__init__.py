"""Score and Wald tests, and checks of a fit against simpler estimates."""
