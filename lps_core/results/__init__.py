"""From a fitted model (a `Solution`) to tidy tables, notes and sentences.

`estimates` says what the model found, `diagnostics` whether to trust it, `findings` puts it in
sentences, and `wording` names things. The notation is that of `lps_core.model`, with Σ for the
Laplace covariance (p, p) and I for the information, minus the Hessian of the log-likelihood.
"""
