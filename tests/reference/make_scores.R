# Writes scores.csv (simulated) and scores.json: Rscript tests/reference/make_scores.R, from the
# project's root. orm gives every value its own threshold.
library(rms)
set.seed(1)
n <- 600
people <- data.frame(x = round(runif(n), 2), b = rbinom(n, 1, 0.5))
latent <- 1.5 * people$x + 0.8 * people$b + rlogis(n)
people$score <- round(10 + 2 * latent, 2)
people$amount <- round(exp(7 + 0.3 * latent))
write.csv(people, "tests/reference/scores.csv", row.names = FALSE)
fits <- lapply(c(score = "score", amount = "amount"), function(outcome) {
  fit <- orm(as.formula(paste(outcome, "~ x + b")), data = people)
  mean_at <- function(group) mean(Mean(fit)(predict(fit, transform(people, b = group))))
  list(
    coefficients = unname(coef(fit)[c("x", "b")]),
    errors = unname(sqrt(diag(vcov(fit)))[c("x", "b")]),
    means = c(mean_at(0), mean_at(1))
  )
})
jsonlite::write_json(fits, "tests/reference/scores.json", digits = 8, pretty = TRUE)
