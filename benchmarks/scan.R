# Loops mgcv over a file's questions for scan.py, and prints the processor time as JSON.
# Arguments: CSV file, number of questions.

suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1], stringsAsFactors = TRUE)

p_value <- function(number) {
  rows <- na.omit(data.frame(answer = data[[paste0("q", number)]], data[c("age", "gender")]))
  model <- gam(
    answer ~ s(age, bs = "ps", k = 11) + gender,
    family = ocat(R = 5), data = rows, method = "REML"
  )
  summary(model)$s.table[1, "p-value"]
}

invisible(p_value(1))
used <- system.time(p_values <- sapply(seq_len(as.integer(arguments[2])), p_value))
cat(sprintf(
  '{"seconds": %f, "found": %d, "software": "mgcv %s"}\n',
  used[["user.self"]] + used[["sys.self"]], sum(p.adjust(p_values, "BH") <= 0.05),
  packageVersion("mgcv")
))
