"""From arrays to the posterior mode, the penalties λ and the posterior of the parameters.

"The paper" is Lambert and Gressani, "Penalty parameter selection and asymmetry corrections to
Laplace approximations in Bayesian P-splines models", Statistical Modelling (2023). Section and
equation numbers are those of the authors' manuscript. All modules here share this notation:

    ξ      all k parameters. One value of ξ is called a point.
    γ, θ   its two parts in the paper: the thresholds and linear coefficients, and the rest.
    alpha  the m ancillary parameters that open ξ: thresholds, or the log overdispersion.
    β      the p coefficients that follow them, one for each column of the design matrix X.
    eta    the linear predictor Xβ + offset, with one value for each of the n rows.
    λ, υ   the J penalties, and their logarithms.
    Σ      the covariance of the Laplace approximation, (k, k).

The score is the gradient of the log-likelihood, and the information is minus its Hessian. A root
of a covariance Σ is a matrix R with R Rᵀ = Σ. A variable named `by_x` is a derivative in x.
"""
