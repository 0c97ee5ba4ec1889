# Writes crosstabs.json beside this script, from R's chisq.test and survey::svychisq.
# From the project's root: Rscript tests/reference/make_crosstabs.R

suppressMessages({
  library(jsonlite)
  library(survey)
})

people <- read.csv("sample_data/countries.csv", stringsAsFactors = TRUE)
people$life_satisfaction[people$age %% 7 == 0] <- NA
people$score <- as.numeric(people$life_satisfaction)
people$top <- as.numeric(people$score >= 4)

tested <- function(design, by) {
  design <- subset(design, !is.na(life_satisfaction))
  test <- svychisq(reformulate(c("life_satisfaction", by)), design)
  means <- svyby(~ score + top, reformulate(by), design, svymean, covmat = TRUE)
  list(
    test = unname(c(test$statistic, test$parameter, test$p.value)),
    means = unname(coef(means)),
    covariance = unname(vcov(means))
  )
}

pearson <- function(by) {
  test <- suppressWarnings(chisq.test(people$life_satisfaction, people[[by]], correct = FALSE))
  unname(c(test$statistic, test$parameter, test$p.value))
}

full <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = people, nest = TRUE)
# Replicates that a test can rebuild exactly: each reweights whole clusters by 0.5, 1 or 1.5.
units <- as.integer(factor(people$cluster, unique(people$cluster)))
factors <- outer(units, 1:30, function(unit, set) 0.5 + (unit * set * 7919 + unit^2) %% 101 %% 3 / 2)
replicated <- svrepdesign(
  data = people, weights = ~weight, repweights = people$weight * factors,
  type = "other", scale = 0.2, rscales = 1, mse = TRUE
)
cases <- list(
  gender = tested(full, "gender"),
  area = tested(full, "area"),
  country = tested(full, "country")["test"],
  filtered = tested(subset(full, age >= 75), "area"),
  strata = tested(svydesign(~1, strata = ~stratum, weights = ~weight, data = people), "area"),
  clusters = tested(svydesign(~cluster, weights = ~weight, data = people), "area"),
  weights = tested(svydesign(~1, weights = ~weight, data = people), "area"),
  replicates = tested(replicated, "area"),
  pearson = list(gender = pearson("gender"), country = pearson("country"))
)
cases$replicates$se <- c(t(as.matrix(SE(
  svyby(~life_satisfaction, ~area, subset(replicated, !is.na(life_satisfaction)), svymean)
))))
write_json(cases, "tests/reference/crosstabs.json", digits = I(12))
