# Writes nested.json: Rscript tests/reference/make_nested.R, from the project's root.
library(ordinal)
library(survey)
anes <- read.csv("sample_data/anes96.csv")
anes$party <- factor(anes$party, ordered = TRUE)
small <- clm(party ~ age, data = anes)
large <- clm(party ~ age + education + tv_news_days, data = anes)
added <- setdiff(names(large$beta), "age")
wald <- large$beta[added] %*% solve(vcov(large)[added, added], large$beta[added])
ratio <- function(a, b) with(anova(a, b)[2, ], list(statistic = LR.stat, df = df))

countries <- read.csv("sample_data/countries.csv")
countries$answer <- factor(substr(countries$life_satisfaction, 1, 1), 1:9, ordered = TRUE)
countries$happy <- as.integer(countries$answer >= "4")
countries$band <- factor(pmin(pmax(countries$age %/% 15, 1), 5))
used <- subset(countries, stratum %in% unique(stratum)[1:3] & !is.na(happy) & !is.na(band))
used$answer <- droplevels(used$answer)
design <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = used, nest = TRUE)
test <- function(fit) c(regTermTest(fit, ~ band + gender, df = Inf)$chisq)
jsonlite::write_json(
  list(
    terms = c(list(wald = c(wald)), ratio(small, large)),
    line_to_factor = ratio(
      clm(party ~ tv_news_days, data = anes), clm(party ~ factor(tv_news_days), data = anes)
    ),
    nominal = ratio(small, clm(party ~ 1, nominal = ~age, data = anes)),
    design = list(
      strata = unique(countries$stratum)[1:3],
      happy = test(svyglm(happy ~ age + band + gender, design, family = quasibinomial)),
      answer = test(svyolr(answer ~ age + band + gender, design))
    )
  ),
  "tests/reference/nested.json", digits = 8, auto_unbox = TRUE, pretty = TRUE
)
