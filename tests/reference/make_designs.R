# Writes designs.csv, a simulated survey with replicate weights, and designs.json, from R's survey
# package. From the project's root: Rscript tests/reference/make_designs.R

suppressMessages({
  library(jsonlite)
  library(survey)
})
set.seed(1)

# Eleven strata have two clusters and two have three. In "split", one cluster is a stratum alone.
stratum_of <- c(rep(1:11, each = 2), rep(12:13, each = 3))
cluster <- rep(seq_along(stratum_of), each = 30)
n <- length(cluster)
people <- data.frame(
  cluster, stratum = stratum_of[cluster], pair = (cluster + 1) %/% 2,
  split = ifelse(cluster == 28, 14, stratum_of[cluster]),
  weight = round(100 * rlnorm(n, 0, 0.3)), female = rbinom(n, 1, 0.5),
  x = round(rnorm(n) + rnorm(28, 0, 0.4)[cluster], 1)
)
hidden <- 0.5 * people$x + 0.4 * people$female + rnorm(28, 0, 0.6)[cluster] + rlogis(n)
people$y <- findInterval(hidden, c(-1, 0.2, 1.4)) + 1
people$y[runif(n) < 0.05] <- NA

linearised <- function(strata) svydesign(~cluster, strata = strata, weights = ~weight, data = people)
replicated <- list(
  bootstrap = as.svrepdesign(linearised(~stratum), "subbootstrap", replicates = 40, mse = TRUE),
  jackknife = as.svrepdesign(linearised(NULL), "JK1", mse = TRUE),
  stratified = as.svrepdesign(linearised(~stratum), "JKn", mse = TRUE),
  brr = as.svrepdesign(linearised(~pair), "BRR", mse = TRUE),
  fay = as.svrepdesign(linearised(~pair), "Fay", fay.rho = 0.3, mse = TRUE)
)
signs <- 2 * hadamard(31) - 1
differences <- 1 + 2^-1.5 * (signs[2:29, ] - signs[c(3:29, 2), ])
replicated$differences <- svrepdesign(
  data = people, weights = ~weight, repweights = differences[cluster, ], type = "other",
  combined.weights = FALSE, scale = 4 / 32, rscales = rep(1, 32), mse = TRUE
)

results <- function(design) {
  design <- subset(design, !is.na(y))
  shares <- svyby(~ factor(y), ~female, design, svymean)
  fit <- svyolr(factor(y) ~ x + female, design)
  list(
    shares = c(t(matrix(coef(shares), ncol = 4))), shares_se = c(t(as.matrix(SE(shares)))),
    slopes = unname(coef(fit)[1:2]), slopes_se = unname(SE(fit)[1:2]), df = degf(design),
    chisq_p = unname(svychisq(~ y + female, design)$p.value)
  )
}
cases <- lapply(replicated, function(design) {
  # A replicate multiplies all the weights of a cluster by one factor.
  factors <- (weights(design, "analysis") / people$weight)[!duplicated(cluster), ]
  c(results(design), list(factors = unname(factors), scales = design$scale * design$rscales))
})
for (rule in c("adjust", "certainty")) {
  options(survey.lonely.psu = rule)
  cases[[rule]] <- results(linearised(~split))
}
write.csv(people, "tests/reference/designs.csv", row.names = FALSE, quote = FALSE, na = "")
write_json(cases, "tests/reference/designs.json", digits = I(13), auto_unbox = TRUE)
