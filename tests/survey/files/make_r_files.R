# Writes the R files that test_r_files.py reads. Run in this folder: Rscript make_r_files.R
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
writeBin(serialize(answers, NULL, xdr = FALSE), "native.rds")

# Everything that a workspace may hold beside the data.
helper <- compiler::cmpfun(function(x, ...) for (i in x) if (i > 1) return(function(y) y + sum(i)))
model <- lm(x ~ 1, small, model = FALSE)
others <- list(as.raw(1:9), 1i, new.env(), asNamespace("stats"), sum, quote(a + b), y ~ x,
               new("externalptr"), methods::getClass("NULL"), as.character(1:3), sort(c(2, 1)))
save(helper, model, others, answers, file = "cluttered.rda", compress = "bzip2")
save(helper, model, others, answers, file = "ascii.rda", ascii = TRUE, compress = "gzip")

# As the package bit64 stores them: the low and the high half of each number.
integer64 <- function(...) {
  bytes <- writeBin(as.integer(c(...)), raw(), endian = "little")
  structure(readBin(bytes, "double", 3, endian = "little"), class = "integer64")
}
marked <- function(bytes, encoding) `Encoding<-`(rep(rawToChar(as.raw(bytes)), 3), encoding)
awkward <- structure(
  list(
    income = integer64(58500, 0, -1, -1, 0, NA),
    key = integer64(1, 2^21, 2, 2^21, 0, NA),
    m = cbind(a = 1:3, b = 4:6),
    words = matrix(letters[1:6], 3),
    inner = data.frame(x = 7:9),
    scaled = scale(1:3),
    lists = list(1, 1:2, "a"),
    day = structure(c(2932896, 1e15, Inf), class = "Date"),
    waited = as.difftime(c(25, 1, 0.5), units = "hours"),
    latin = marked(c(76, 105, 232, 103, 101), "latin1"),
    wrongly_latin = marked(c(76, 105, 195, 168, 103, 101), "latin1"),
    wrongly_utf8 = marked(c(76, 105, 232, 103, 101), "UTF-8"),
    gap = c(1, 99, NA)
  ),
  class = "data.frame", row.names = c(NA, -3L)
)
saveRDS(awkward, "awkward.rds")
