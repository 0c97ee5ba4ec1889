# Writes barnard_rubin.json: mice's degrees of freedom for one pooled estimate.
# Run from this folder: Rscript make_barnard_rubin.R
suppressMessages({library(mice); library(jsonlite)})
cases <- expand.grid(count = c(5, 20), within = c(0.5, 2, 20), design_df = c(4, 11, 200, Inf))
for (row in seq_len(nrow(cases))) {
  case <- cases[row, ]
  estimates <- qnorm(ppoints(case$count))
  pooled <- pool.scalar(estimates, rep(case$within, case$count), n = case$design_df + 1, k = 1)
  cases[row, c("missing_information", "df")] <- c(pooled$r / (1 + pooled$r), pooled$df)
}
write_json(cases[-2], "barnard_rubin.json", dataframe = "columns", digits = 6, na = "null")
