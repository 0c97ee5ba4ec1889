# Times one R peer on one file for speed.py, and prints the result as JSON.
# Arguments: tool, CSV file, formula, warm-up rows, most repeats, seconds after which to stop, and
# whether to measure processor time.

arguments <- commandArgs(trailingOnly = TRUE)
tool <- arguments[1]
data <- read.csv(arguments[2])
formula <- as.formula(arguments[3])
limits <- setNames(as.numeric(arguments[4:6]), c("warm_up", "repeats", "seconds"))

package <- if (tool == "clm") "ordinal" else "mgcv"
suppressMessages(library(package, character.only = TRUE))
categories <- max(data$answer)
if (tool == "clm") data$answer <- ordered(data$answer)
if ("group" %in% names(data)) data$group <- factor(data$group)

fit <- switch(tool,
  gam = function(rows) gam(formula, family = ocat(R = categories), data = rows, method = "REML"),
  bam = function(rows) bam(formula, family = ocat(R = categories), data = rows, discrete = TRUE),
  clm = function(rows) clm(formula, data = rows)
)

clock <- function() if (as.logical(arguments[7])) sum(proc.time()[1:2]) else as.numeric(Sys.time())

invisible(fit(head(data, limits["warm_up"])))
seconds <- c()
while (length(seconds) < limits["repeats"] && sum(seconds) < limits["seconds"]) {
  model <- NULL
  invisible(gc())
  start <- clock()
  model <- fit(data)
  seconds <- c(seconds, clock() - start)
}

status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM: 0"
peak <- as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))
cat(sprintf(
  '{"seconds": [%s], "peak_kilobytes": %.0f, "log_likelihood": %.3f, "software": "%s"}\n',
  paste(seconds, collapse = ", "), peak, as.numeric(logLik(model)),
  sprintf(
    "%s %s (R %s, %s)", package, packageVersion(package), getRversion(),
    if (grepl("openblas", extSoftVersion()["BLAS"])) "OpenBLAS" else "not OpenBLAS"
  )
))
