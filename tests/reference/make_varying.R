# Simulates varying.csv and writes varying.json: random slopes by ordinal::clmm and by mgcv.
# Run from the project's root: Rscript tests/reference/make_varying.R
library(ordinal)
library(mgcv)
library(jsonlite)

set.seed(1)
groups <- 20
survey <- data.frame(g = rep(seq_len(groups), each = 120))
n <- nrow(survey)
survey$x <- round(rnorm(n, 5, 2), 1)
survey$female <- rbinom(n, 1, 0.5)
effect <- function(mean, sd) rnorm(groups, mean, sd)[survey$g]
hidden <- with(survey, effect(0, 0.6) + effect(0.2, 0.15) * (x - 5) + effect(0.4, 0.5) * (female - 0.5))
survey$y <- findInterval(hidden + rlogis(n), c(-1.5, 0, 1.5)) + 1
write.csv(survey, "tests/reference/varying.csv", row.names = FALSE, quote = FALSE)

survey <- transform(survey, g = factor(g), xc = x - mean(x), fc = female - mean(female))
mixed <- clmm(ordered(y) ~ x + female + (1 | g) + (0 + xc | g) + (0 + fc | g), data = survey)
sds <- unlist(lapply(unname(VarCorr(mixed)), function(part) attr(part, "stddev")))
additive <- gam(
  y ~ x + female + s(g, bs = "re") + s(g, xc, bs = "re") + s(g, fc, bs = "re"),
  family = ocat(R = 4), data = survey, method = "REML"
)
slopes <- c("x", "female")
write_json(
  list(
    clmm = list(
      estimate = unname(coef(mixed)[slopes]), se = unname(coef(summary(mixed))[slopes, 2]),
      sd = unname(sds[c("(Intercept)", "xc", "fc")]), log_likelihood = as.numeric(logLik(mixed))
    ),
    mgcv = list(
      estimate = unname(coef(additive)[slopes]), se = unname(summary(additive)$se[slopes]),
      sd = unname(gam.vcomp(additive)[, 1]),
      slopes = unname(coef(additive)["x"] + coef(additive)[grep("g,xc", names(coef(additive)))])
    )
  ),
  "tests/reference/varying.json", auto_unbox = TRUE, digits = 8, pretty = TRUE
)
