# Writes shares.json beside this script, from R's survey package.
# From the project's root: Rscript tests/reference/make_shares.R

suppressMessages({
  library(jsonlite)
  library(survey)
})

people <- read.csv("sample_data/countries.csv", stringsAsFactors = TRUE)
people$life_satisfaction[people$age %% 7 == 0] <- NA

by_group <- function(design, by) {
  design <- subset(design, !is.na(life_satisfaction))
  found <- svyby(~life_satisfaction, reformulate(by), design, svymean)
  answers <- nlevels(people$life_satisfaction)
  list(
    groups = as.character(found[[1]]),
    estimate = c(t(matrix(coef(found), ncol = answers))),
    se = c(t(as.matrix(SE(found))))
  )
}

full <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = people, nest = TRUE)
cases <- list(
  gender = by_group(full, "gender"),
  country = by_group(full, "country"),
  filtered = by_group(subset(full, age >= 75), "area"),
  strata = by_group(svydesign(~1, strata = ~stratum, weights = ~weight, data = people), "gender"),
  clusters = by_group(svydesign(~cluster, weights = ~weight, data = people), "area"),
  weights = by_group(svydesign(~1, weights = ~weight, data = people), "gender")
)
write_json(cases, "tests/reference/shares.json", digits = I(12))
