# Time mgcv on the survey that `python benchmarks/varying.py speed` writes, and print its SDs.
suppressMessages(library(mgcv))
survey <- read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE)
survey$centred <- survey$female - mean(survey$female)
time <- system.time(fit <- gam(
  y ~ s(age, bs = "ps", k = 11) + female + s(age, country, bs = "fs", k = 6) +
    s(country, centred, bs = "re"),
  family = ocat(R = 5), data = survey, method = "REML"
))
cat("BLAS:", extSoftVersion()[["BLAS"]], "\n")
cat("mgcv:", time[["user.self"]] + time[["sys.self"]], "CPU seconds\n")
print(summary(fit, re.test = FALSE)$p.table)
print(1 / sqrt(fit$sp))
