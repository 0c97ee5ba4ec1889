# Writes reference.json beside this script, from R's sn, mgcv, ordinal and survey.
# From the project's root: Rscript tests/reference/make_reference.R

suppressMessages({
  library(jsonlite)
  library(mgcv)
  library(ordinal)
  library(sn)
  library(survey)
})

skewed <- function(slant, df) {
  x <- c(-3, -0.5, 0.9, 1, 1.7, 4, 9)
  p <- c(0.001, 0.025, 0.5, 0.975)
  normal <- is.infinite(df)
  dp <- c(1, 2, slant, if (!normal) df)
  cumulants <- if (normal) sn.cumulants(dp = dp, n = 4) else st.cumulants(dp = dp, n = 4)
  list(
    location = 1, scale = 2, slant = slant, df = if (normal) NA else df, x = x, p = p,
    log_density = (if (normal) dsn else dst)(x, dp = dp, log = TRUE),
    cdf = (if (normal) psn else pst)(x, dp = dp),
    quantiles = (if (normal) qsn else qst)(p, dp = dp, tol = 1e-10),
    moments = c(cumulants[1:2], cumulants[3] / cumulants[2]^1.5, cumulants[4] / cumulants[2]^2)
  )
}

smooth_tested <- function(seed, height) {
  set.seed(seed)
  x <- runif(200)
  y <- height * sin(2 * pi * x) + rnorm(200)
  model <- gam(y ~ s(x, bs = "ps", k = 7), scale = 1, method = "REML")
  row <- summary(model)$s.table
  list(
    root = chol(crossprod(model.matrix(model)[, -1])), coefficients = coef(model)[-1],
    covariance = model$Vp[-1, -1], rank = row[, "Ref.df"], p_value = row[, "p-value"]
  )
}

read_sample <- function(name, response) {
  data <- read.csv(file.path("sample_data", paste0(name, ".csv")), stringsAsFactors = TRUE)
  data[[response]] <- ordered(data[[response]])
  data
}

estimates <- function(model, formula) {
  values <- if (inherits(model, "svyolr")) c(coef(model), model$zeta) else coef(model)
  values <- values[unique(names(values))]
  values <- values[order(!grepl("|", names(values), fixed = TRUE))]
  list(
    formula = formula, names = names(values), estimate = values,
    sd = sqrt(diag(vcov(model)))[names(values)]
  )
}

anes96 <- read_sample("anes96", "ideology")
countries <- read_sample("countries", "life_satisfaction")

linear <- function(link) {
  formula <- "ideology ~ age + education + vote + tv_news_days + age:vote"
  model <- clm(as.formula(formula), data = anes96, link = link)
  c(estimates(model, formula), log_likelihood = model$logLik, aic = AIC(model), bic = BIC(model))
}

designed <- function(columns) {
  formula <- "life_satisfaction ~ age + gender + area + education_years"
  column <- function(role, otherwise) {
    if (is.null(columns[[role]])) otherwise else reformulate(columns[[role]])
  }
  design <- svydesign(
    ids = column("clusters", ~1), strata = column("strata", NULL),
    weights = column("weights", rep(1, nrow(countries))), data = countries
  )
  model <- svyolr(as.formula(formula), design, control = list(reltol = 1e-15, maxit = 1000))
  c(estimates(model, formula), list(design = columns))
}

mixed <- function() {
  formula <- "life_satisfaction ~ age + area + education_years + (1 | country)"
  model <- clmm(as.formula(formula), data = countries)
  c(estimates(model, formula), list(
    group_sd = unname(attr(VarCorr(model)$country, "stddev")),
    groups = rownames(ranef(model)$country), group_effects = ranef(model)$country[, 1]
  ))
}

shapes <- expand.grid(slant = c(-4, 0, 0.7, 12), df = c(5, 11.5, Inf))
design <- list(weights = "weight", strata = "stratum", clusters = "cluster")
packages <- c("mgcv", "ordinal", "sn", "survey")
reference <- list(
  versions = sapply(packages, function(name) format(packageVersion(name)), simplify = FALSE),
  sn = Map(skewed, shapes$slant, shapes$df),
  mgcv = Map(smooth_tested, 1:6, c(0, 0.15, 0.25, 0.3, 0.35, 0.45)),
  clm = sapply(c("logit", "probit", "cloglog"), linear, simplify = FALSE),
  svyolr = lapply(
    list(all = design, weights = design[1], strata = design[2], clusters = design[3]), designed
  ),
  clmm = mixed()
)
write_json(
  reference, "tests/reference/reference.json",
  auto_unbox = TRUE, digits = I(12), na = "null", pretty = TRUE
)
