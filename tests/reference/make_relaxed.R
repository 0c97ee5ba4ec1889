# Writes relaxed.json: Rscript tests/reference/make_relaxed.R, from the project's root.
library(ordinal)
library(survey)
anes <- read.csv("sample_data/anes96.csv")
anes$party <- factor(anes$party, ordered = TRUE)
anes$vote <- factor(anes$vote)
nominal <- lapply(c(logit = "logit", probit = "probit", cloglog = "cloglog"), function(link) {
  fit <- clm(party ~ 1, nominal = ~vote, data = anes, link = link)
  chances <- predict(fit, data.frame(vote = factor(levels(anes$vote))))$fit
  list(log_likelihood = c(logLik(fit)), chances = c(t(chances)))
})
formulas <- c("poly(age, 2) + log(income_band)", "age + I(age^2) + sqrt(tv_news_days)")
functions <- lapply(setNames(formulas, formulas), function(terms) {
  unname(clm(as.formula(paste("party ~", terms)), data = anes)$beta)
})
exposure <- MASS::glm.nb(tv_news_days ~ age + offset(log(income_band)), anes)

countries <- read.csv("sample_data/countries.csv")
countries$happy <- as.integer(substr(countries$life_satisfaction, 1, 1) >= "4")
countries$band <- factor(pmin(pmax(countries$age %/% 15, 1), 5))
used <- subset(countries, stratum %in% unique(stratum)[1:3] & !is.na(happy) & !is.na(band))
design <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = used, nest = TRUE)
weighted <- svyglm(happy ~ band, design, family = quasibinomial)
wald <- c(regTermTest(weighted, ~band, df = Inf)$chisq)
d <- degf(design)
jsonlite::write_json(
  list(
    nominal = nominal,
    functions = functions,
    offset = unname(c(coef(exposure), log(exposure$theta))),
    design = list(
      strata = unique(countries$stratum)[1:3], df = d, wald = wald,
      p_value = pf(wald * (d - 3) / (d * 4), 4, d - 3, lower.tail = FALSE),
      widths = unname(2 * qt(0.975, d) * SE(weighted)[-1])
    )
  ),
  "tests/reference/relaxed.json", digits = 8, auto_unbox = TRUE, pretty = TRUE
)
