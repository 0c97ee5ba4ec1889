# Writes the R files that test_statistical_files.py reads. Run in this folder: Rscript make_r_files.R
answers <- data.frame(
  id = 1:6,
  rock = factor(c("Pebble", "Boulder", "Cobble", "Pebble", NA, "Boulder"),
                levels = c("Pebble", "Cobble", "Boulder")),
  sorted = factor(c("Pebble", "Boulder", "Cobble", "Pebble", NA, "Boulder")),
  agree = factor(c("Agree", "Disagree", "Neutral", "Agree", "Don't know", "Agree")),
  size = ordered(c("a", "b", "c", "a", "b", "c"), levels = c("a", "b", "c")),
  age = c(20L, NA, 40L, 50L, 60L, 70L),
  town = c("Li\u00e8ge", "Gent", NA, "Gent", "Gent", "Gent"),
  voted = c(TRUE, FALSE, NA, TRUE, TRUE, FALSE),
  day = as.Date("2024-01-01") + 0:5
)
answers$trust <- structure(
  c(1, 2, 3, 9, 2, 1), label = "Trust in parliament", na_values = 9,
  labels = c(Little = 1, Middling = 2, Plenty = 3, Lost = 9),
  class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")
)
small <- data.frame(x = 1:2)
note <- "not a table"
saveRDS(answers, "answers.rds")
save(note, small, answers, file = "workspace.rda", compress = "xz", version = 2)
saveRDS(1:5, "vector.rds")
