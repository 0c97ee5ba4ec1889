# Simulates panel.csv and writes panels.json: ordinal::clmm by adaptive quadrature.
# Run from the project's root: Rscript tests/reference/make_panels.R
library(ordinal)
library(jsonlite)

set.seed(1)
people <- 2000
panel <- data.frame(person = rep(seq_len(people), each = 2), wave = rep(0:1, people))
panel$x <- round(rnorm(2 * people), 2)
panel$treated <- rbinom(people, 1, 0.5)[panel$person]
hidden <- with(panel, x + 0.5 * treated + 0.3 * wave + rnorm(people, 0, 2.5)[person])
panel$y <- findInterval(hidden + rlogis(2 * people), c(-3, -1, 1, 3)) + 1
write.csv(panel, "tests/reference/panel.csv", row.names = FALSE, quote = FALSE)

panel$y <- ordered(panel$y)
panel$person <- factor(panel$person)
case <- function(link) {
  model <- clmm(y ~ x + treated + wave + (1 | person), data = panel, link = link, nAGQ = 15)
  table <- coef(summary(model))
  list(
    names = rownames(table), estimate = unname(table[, 1]), se = unname(table[, 2]),
    sd = unname(attr(VarCorr(model)$person, "stddev")), log_likelihood = as.numeric(logLik(model)),
    first_modes = ranef(model)$person[1:20, 1]
  )
}
write_json(
  list(logit = case("logit"), probit = case("probit")), "tests/reference/panels.json",
  auto_unbox = TRUE, digits = 8, pretty = TRUE
)
