"""A prior in the form of a few invented rows (data augmentation), added to a likelihood."""

from dataclasses import replace

from lps_core.inference.likelihoods.likelihood import Likelihood


def WithPseudoRows(observed: Likelihood, pseudo: Likelihood) -> Likelihood:
    return replace(observed, pseudo=pseudo)
