"""Log-likelihoods and their first three derivatives, summed over the rows."""
