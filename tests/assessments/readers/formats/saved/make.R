# Writes the R files beside it, with invented numbers: Rscript make.R. It needs the packages FLCore and tibble.
suppressMessages(library(FLCore))
ages <- 1:4
years <- 2016:2021
at_age <- function(row, trend = 0) outer(row, 1 + trend * (seq_along(years) - 1))
named <- function(x) `dimnames<-`(x, list(age = ages, year = years))
f <- named(at_age(c(0.1, 0.3, 0.5, 0.5), 0.1))
n <- named(at_age(c(1000, 600, 300, 200), 0.05))
m <- named(at_age(rep(0.2, 4)))
mat <- named(at_age(c(0, 0.5, 1, 1)))
wt <- named(at_age(c(0.1, 0.5, 1, 2)))
caught <- f / (f + m) * n * (1 - exp(-f - m))
ssb <- colSums(n * wt * mat * exp(-0.25 * (f + m)))

quant <- function(x, units) FLQuant(x, dimnames = list(age = ages, year = years), units = units)
stock <- FLStock(
  name = "Test cod", harvest = quant(f, "f"), stock.n = quant(n, "10^3"), m = quant(m, "m"), mat = quant(mat, ""),
  stock.wt = quant(wt, "kg"), catch.wt = quant(1000 * wt, "g"), catch.n = quant(caught, "thousands"),
  m.spwn = quant(0.25, ""), harvest.spwn = quant(0.25, "")
)
range(stock)[c("minfbar", "maxfbar")] <- c(2, 3)
attr(stock, "benchmark") <- data.frame(Fmsy = 0.3, Blim = 300, Bpa = 420, Btrigger = 0.42, Flim = NA)
saveRDS(stock, "stock.rds", compress = "xz")

other <- stock
attr(other, "benchmark") <- FLPar(Fmsy = 0.2, Blim = 500, Bpa = 400)
stock.n(other) <- 2 * stock.n(other)
catch.n(other) <- 2 * catch.n(other)
range(other)["plusgroup"] <- NA
stocks <- FLStocks(cod.north = stock, cod.south = other)
save(stocks, file = "stocks.RData", compress = "bzip2", version = 2)

iterations <- rates <- inputs <- stock
stock.n(iterations) <- propagate(stock.n(stock), 41) * rep(seq(0.8, 1.2, 0.01), each = length(n))
units(harvest(rates)) <- "hr"
harvest(inputs)[] <- NA
stock.n(inputs)[] <- NA
seasons <- expand(stock, season = 1:2)
save(iterations, rates, inputs, seasons, file = "kinds.RData", compress = "xz")

# The parts of a SAM fit that are read: two catch fleets, estimated maturity, and catches that end a year early.
with_catch <- years[-6]
by_fleet <- function(a, b) array(c(t(a)[1:5, ], t(b)[1:5, ]), c(5, 4, 2))
aux <- as.matrix(expand.grid(year = with_catch, fleet = 1:2, age = ages))
share <- c(0.75, 0.25)
reported <- c(logssb = log(ssb), logfbar = log(colMeans(f[2:3, ])), logR = log(n[1, ]))
names(reported) <- rep(c("logssb", "logfbar", "logR"), each = 6)
cycle <- new.env()
cycle$self <- cycle
fit <- structure(class = "sam", list(
  sdrep = list(value = reported, sd = rep(0.1, 18), pdHess = TRUE),
  pl = list(
    logN = log(n), logF = log(rbind(0.75 * f[1:3, ], 0.25 * f[1:3, ])), logSW = matrix(0, 0, 0),
    logitMO = qlogis(rbind(t(mat), t(mat)))
  ),
  data = list(
    years = years, fleetTypes = c(0, 0, 2), aux = aux,
    logobs = log(caught[cbind(aux[, 3], aux[, 1] - 2015)] * share[aux[, 2]]),
    natMor = t(m), propMat = t(mat) * NA, stockMeanWeight = t(wt), propM = t(m) * 0 + 0.25, propF = t(m) * 0 + 0.25,
    catchMeanWeight = by_fleet(wt, 2 * wt), landMeanWeight = by_fleet(wt, 3 * wt), disMeanWeight = by_fleet(wt, wt),
    landFrac = by_fleet(wt * 0 + 1, wt * 0 + 0.5)
  ),
  conf = list(
    minAge = 1, maxAge = 4, fbarRange = c(2, 3), maxAgePlusGroup = c(1, 1, 0),
    keyLogFsta = rbind(c(0, 1, 2, 2), c(3, 4, 5, 5), rep(-1, 4))
  ),
  opt = list(convergence = 0),
  obj = list(fn = compiler::cmpfun(local(function(x) for (i in x) stop("never run"), cycle)), env = cycle, sum = sum)
))
save(fit, file = "sam.rda", compress = FALSE)

# A WHAM fit in the layout of version 1.0.6, with two years of projection.
projected <- function(x) t(x)[c(1:6, 6, 6), ]
saveRDS(file = "wham.rds", version = 2, list(
  wham_version = "1.0.6", years = years, ages.lab = c("1", "2", "3", "4+"),
  rep = list(
    NAA = projected(n), MAA = projected(m), FAA = array(projected(f), c(8, 1, 4)), SSB = ssb[c(1:6, 6, 6)],
    log_FXSPR_static = log(0.5)
  ),
  sdrep = list(value = setNames(log(ssb[c(1:6, 6, 6)]), rep("log_SSB", 8)), sd = rep(0.2, 8)),
  input = list(data = list(
    waa = aperm(array(c(t(2 * wt), t(wt)), c(6, 4, 2)), c(3, 1, 2)), waa_pointer_fleets = 1, waa_pointer_ssb = 2,
    mature = t(mat), fracyr_SSB = rep(0.25, 6), Fbar_ages = 2:3, percentSPR = 40, avg_years_ind = 3:5,
    which_F_age_static = 4
  ))
))

catage <- t(caught)
natage <- as.data.frame(t(n))
fatage <- quant(f, "f")
natmor <- setNames(m[, 1], as.character(ages))
weights <- data.frame(year = rep(years, each = 4), age = factor(ages), stock_wt = c(wt), note = iconv("Å", "UTF-8", "latin1"))
results <- list(summary = tibble::tibble(Year = years, SSB = unname(ssb), Catch = sort(c(5, 3, 1, 2, 4, 6))))
maturity <- as.data.frame(mat)
odds <- list(1i, as.raw(1), quote(a + b), y ~ x, matrix(1:6, 2), NULL, NA, globalenv())
save(catage, natage, fatage, natmor, weights, results, maturity, odds, file = "frames.RData")
saveRDS(f, "fatage.rds", compress = FALSE)
writeBin(serialize(f, NULL, xdr = FALSE), "little-endian.rds")
saveRDS(f, "ascii.rds", ascii = TRUE)

# The parts of an ASAP .rdat that are read, as dput writes them.
dput(file = "asap.rdat", control = c("showAttributes", "digits17"), list(
  info = list(program = "ASAP3"), parms = list(styr = 2016),
  options = list(isfecund = 0, frac.yr.spawn = 0.25, Freport.agemin = 2, Freport.agemax = 3, Freport.wtopt = 1),
  WAA.mats = list(WAA.ssb = t(wt), WAA.catch.all = t(2 * wt), WAA.discard.all = t(wt)),
  M.age = t(m), maturity = t(mat), N.age = t(n), F.age = t(f), SSB = unname(ssb), F.report = colMeans(f[2:3, ]),
  fleet.FAA = list(FAA.directed.fleet1 = t(0.8 * f), FAA.discarded.fleet1 = t(0.2 * f)),
  catch.obs = matrix(11:16, 1), discard.obs = matrix(1, 1, 6), Fref = list(Fmax = 8, F01 = 0.25, F30 = 0.4, F40 = 0.3)
))
