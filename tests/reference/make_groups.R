# Simulates groups.csv and writes groups.json: marginal fit statistics from ordinal::clmm and
# lme4::glmer, both by the Laplace approximation.
# Run from the project's root: Rscript tests/reference/make_groups.R
library(ordinal)
library(lme4)
library(jsonlite)

set.seed(2)
schools <- 30
data <- data.frame(school = rep(seq_len(schools), each = 40), rater = sample(12, 1200, TRUE))
data$x <- round(rnorm(1200) + rnorm(schools, 0, 0.7)[data$school], 2)
data$mean_x <- ave(data$x, data$school)
shifts <- rnorm(schools, 0, 0.7)[data$school] + rnorm(12, 0, 0.5)[data$rater]
slopes <- rnorm(schools, 0.5, 0.35)[data$school]
hidden <- slopes * data$x - 0.8 * data$mean_x + shifts + rlogis(1200)
data$y <- findInterval(hidden, c(-1.5, 0, 1.5)) + 1
data$high <- as.integer(data$y > 2)
kept <- c("school", "rater", "x", "y", "high")
write.csv(data[kept], "tests/reference/groups.csv", row.names = FALSE, quote = FALSE)

data <- transform(data, y = ordered(y), school = factor(school), rater = factor(rater))
data$centred <- data$x - mean(data$x)
figures <- function(model) {
  value <- logLik(model)
  list(
    log_likelihood = as.numeric(value), edf = attr(value, "df"),
    aic = AIC(model), bic = AIC(model, k = log(nrow(data)))
  )
}
split <- clmm(y ~ x + mean_x + (1 | school), data = data)
write_json(
  list(
    fits = list(
      "y ~ x" = figures(clm(y ~ x, data = data)),
      "y ~ (1 | school)" = figures(clmm(y ~ 1 + (1 | school), data = data)),
      "y ~ x + (1 | school)" = figures(clmm(y ~ x + (1 | school), data = data)),
      "y ~ x + between(x) + (1 | school)" = figures(split),
      "y ~ x + (1 | school) + (1 | rater)" =
        figures(clmm(y ~ x + (1 | school) + (1 | rater), data = data)),
      "high ~ x + (1 | school)" = figures(glmer(high ~ x + (1 | school), data, binomial))
    ),
    varying = figures(glmer(high ~ centred + (1 + centred || school), data, binomial)),
    split = list(estimate = unname(split$beta), se = unname(coef(summary(split))[4:5, 2]))
  ),
  "tests/reference/groups.json", auto_unbox = TRUE, digits = 8, pretty = TRUE
)
