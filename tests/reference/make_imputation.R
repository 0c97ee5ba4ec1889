# Writes imputation.csv (simulated) and imputation.json: mice, polr and Rubin's rules.
# Run from this folder: Rscript make_imputation.R
suppressMessages({library(mice); library(MASS); library(jsonlite)})
set.seed(18)
n <- 800
z <- round(rnorm(n), 2)
x <- round(0.5 * z + rnorm(n, sd = 0.87), 2)
g <- factor(c("a", "b", "c")[max.col(outer(z, c(0, 0.5, -0.5)) - log(-log(runif(3 * n))))])
y <- findInterval(0.7 * x + 0.4 * z + c(0, 0.6, -0.4)[g] + rlogis(n), c(-1.5, -0.4, 0.6, 1.7)) + 1
x[runif(n) < plogis(-1.1 + 0.6 * (y - 3) + 0.7 * z)] <- NA
g[runif(n) < plogis(-2 - 0.4 * (y - 3))] <- NA
data <- data.frame(y, x, z, g)
write.csv(data, "imputation.csv", row.names = FALSE, na = "", quote = FALSE)

data$y <- factor(data$y)
count <- 200
completed <- mice(data, m = count, method = c("", "norm", "", "polyreg"), printFlag = FALSE)
pooled <- pool(with(completed, polr(y ~ x + z + g, Hess = TRUE)), dfcom = Inf)$pooled
write_json(
  list(
    count = count, term = as.character(pooled$term), estimate = pooled$estimate,
    sd = sqrt(pooled$t), between = pooled$b, missing_information = pooled$lambda
  ),
  "imputation.json", digits = 6, auto_unbox = TRUE, pretty = TRUE
)
