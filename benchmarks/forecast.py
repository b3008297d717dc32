"""A stochastic forecast of blue whiting, 15 rows of 1,001 paths, beside SAM's own on one core.

Run as ``python -m benchmarks.forecast``. Baranov's time is that of a whole run, from the assessment to the result's
JSON. SAM's is that of its function `forecast`, called once for each row as working groups do, without loading R or the
fit. The goals are 200 times SAM's speed, and memory that does not grow with the paths.

It needs the public test data beside the checkout. SAM is skipped without R's package stockassessment, which R looks
for in its own libraries and in those of the variable R_LIBS.
"""

GOAL = 200
ROWS = 15
FIT = ("models", "sam", "blue-whiting-2024", "model.RData")
# ICES's reference points for the stock, and its advice for 2024.
SETTINGS = {"fmsy": 0.32, "btrigger": 2_250_000, "blim": 1_500_000, "last_advice": 1_529_754}

SAM = """
suppressMessages(library(stockassessment))
load(commandArgs(TRUE)[1])
rows <- read.table("stdin", col.names = c("target", "value"))
one_row <- function(target, value) {{
  set.seed(1)
  targets <- list(fscale = c(1, NA, 1))
  targets[[target]] <- c(NA, value, NA)
  attr(do.call(forecast, c(list(fit, nosim = {paths}), targets)), "tab")[2, "catch:median"]
}}
seconds <- system.time(catches <- mapply(one_row, as.character(rows$target), rows$value))[["elapsed"]]
cat("\\n", seconds, catches, "\\n")
"""
