# Processor seconds that svyby and svychisq take for the first questions of a file by every banner.
# Usage: Rscript benchmarks/crosstabs.R FILE QUESTIONS
suppressMessages(library(survey))

arguments <- commandArgs(trailingOnly = TRUE)
people <- read.csv(arguments[1])
questions <- paste0("q", seq_len(as.integer(arguments[2])))
banner <- grep("^b[0-9]", names(people), value = TRUE)
people <- people[c(questions, banner, "weight", "stratum", "cluster")]
people[c(questions, banner)] <- lapply(people[c(questions, banner)], factor)
design <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = people, nest = TRUE)

used <- system.time(for (question in questions) {
  answered <- design[!is.na(people[[question]]), ]
  for (by in banner) {
    svyby(reformulate(question), reformulate(by), answered, svymean)
    svychisq(reformulate(c(question, by)), answered)
  }
})
cat(used[["user.self"]] + used[["sys.self"]])
