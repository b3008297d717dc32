# Writes fits and reference points of an invented stock, laid out as FLR does: Rscript make_fits.R. It needs only base R.
ages <- 1:4
years <- 2016:2021
s4 <- function(class, x = list(), ...) `attributes<-`(x, c(attributes(x), list(...), list(class = class)))
quant <- function(x, units = "NA", y = years, a = ages) {
  labels <- list(age = as.character(a), year = as.character(y), unit = "unique", season = "all", area = "unique", iter = "1")
  s4("FLQuant", array(as.numeric(x), lengths(labels, FALSE), labels), units = units)
}
f <- c(0.1, 0.3, 0.5, 0.5)
n <- c(1000, 600, 300, 200)
caught <- f / (f + 0.2) * n * (1 - exp(-f - 0.2))
wt <- quant(c(0.1, 0.5, 1, 2), "kg")
stock_with <- function(name = "Test cod", m = 0.2, harvest = NA, numbers = NA) s4("FLStock",
  name = name, desc = "", range = c(min = 1, max = 4, plusgroup = 4, minfbar = 2, maxfbar = 3),
  catch = quant(NA, "t", a = "all"), catch.n = quant(caught, "1000"), catch.wt = wt,
  landings.n = quant(caught, "1000"), landings.wt = wt, discards.n = quant(0, "1000"), discards.wt = wt,
  stock.n = quant(numbers), stock.wt = wt, m = quant(m), mat = quant(c(0, 0.5, 1, 1)),
  harvest = quant(harvest, "f"), harvest.spwn = quant(0), m.spwn = quant(0)
)
a4a_with <- function(maxgrad) s4("a4aFitSA",
  name = "Test cod", harvest = quant(f, "f"), stock.n = quant(n, "f"), catch.n = quant(1.1 * caught),
  fitSumm = array(c(20, maxgrad, 0), c(3, 1), list(c("nopar", "maxgrad", "convergence"), "1"))
)
flsam_with <- function(vcov) s4("FLSAM",
  name = "Final run", harvest = quant(f, "f", 2016:2022), stock.n = quant(n, y = 2016:2022), vcov = vcov,
  mat = quant(c(0, 1, 1, 1), y = 2016:2022), m = quant(NA, y = "1", a = "all"),
  params = data.frame(name = "logssb", value = rep(log(1000), 7), std.dev = 0.1)
)
flpar <- function(...) s4("FLPar", array(c(...), c(...length(), 1), list(params = ...names(), iter = "1")))
flbrp <- function(fmsy) s4("FLBRP", refpts = s4("FLPar", array(
  c(0, fmsy, 0.4, 0.25, 0, 300, 280, 270, 4000, 1200, 900, 1300), c(4, 3, 1),
  list(refpt = c("virgin", "msy", "fmax", "spr.30"), quant = c("harvest", "yield", "ssb"), iter = "1")
)))

stock <- stock_with()
fit <- a4a_with(1e-6)
refpts <- flpar(Fmsy = 0.3, Bmsy = 2500, SBmsy = 1200, Blim = 400)
growth <- flpar(linf = 80, k = 0.2)
odds <- list("two words\n\"Å\"", "", NA_character_, NA_integer_, c(Inf, -Inf, NaN), 1i, as.raw(1:3), sum, 1:9,
             compiler::cmpfun(function(x) x + 1))
saved <- c("odds", "stock", "fit", "refpts", "growth")
save(list = saved, file = "a4a.RData")
save(list = saved, file = "a4a-ascii.RData", ascii = TRUE, compress = "gzip")
save(list = saved, file = "a4a-hexadecimal.rda", ascii = NA, version = 2, compress = "xz")
saveRDS(mget(saved), "a4a-list.rds", version = 2, compress = "bzip2")

alone <- list(
  inputs = stock, other_m = stock_with(m = 0.3), results = stock_with(harvest = f, numbers = n),
  failed_a4a = a4a_with(35), flsam = flsam_with(diag(2)), failed_flsam = flsam_with(matrix(c(1, 2, 2, 1), 2)),
  brp = flbrp(0.3), brp_per_recruit = flbrp(0.4), brp_at_bound = flbrp(4), other_stock = stock_with("Test sole", 0.1)
)
dir.create("flr", showWarnings = FALSE)
for (name in names(alone)) saveRDS(alone[[name]], sprintf("flr/%s.rds", name))

series <- data.frame(year = years, SSB = 1:6, catch = 1:6)
bam <- list(parms = list(styr = 2016), t.series = series, a.series = data.frame(age = ages, M = 0.2))
jabba <- list(settings = list(), timeseries = 1, kobe = 1, catch = series)
spict <- structure(list(inp = list(obsC = 1:6, timeC = years), opt = list()), class = "spictcls")
save(bam, jabba, spict, file = "other-models.RData")
saveRDS(dget("asap.rdat"), "asap.rds")
