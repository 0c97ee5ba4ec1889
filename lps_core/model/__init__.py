"""From a model's description and a survey to the arrays that inference needs.

`spec` and `formula` describe a model. `sample` picks its rows, each module of `terms` builds one
kind of term's block, `columns` sets the blocks side by side, `families` supplies the likelihood,
and `build` assembles them.

In this package and in `results`, "the paper" is Lambert and Gressani (2023), "Penalty parameter
selection and asymmetry corrections to Laplace approximations in Bayesian P-splines models". Shapes
use n for rows, p for parameters, R for ordered answers and M for posterior draws.
"""
