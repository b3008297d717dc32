# Writes retrospectives of the FLStock and the WHAM fit of make.R: Rscript make_retrospectives.R. It needs FLCore.
# In its last year, peel p has 1 + p / 10 times the numbers of the full fit, and the same F.
suppressMessages(library(FLCore))
run <- readRDS("stock.rds")
peel <- function(p) {
  last <- 2021 - p
  shorter <- window(run, end = last)
  stock.n(shorter)[, as.character(last)] <- stock.n(shorter)[, as.character(last)] * (1 + p / 10)
  shorter
}
runs <- FLStocks(lapply(setNames(0:3, 2021:2018), peel))
save(runs, file = "flr-retro.RData", compress = "xz")
# Only the peels, oldest first, with blank years up to the full fit's last.
saveRDS(lapply(3:1, function(p) window(peel(p), end = 2021)), "flr-peels.rds", compress = "xz")
# The assessments of three years, whose weights were revised. They are no retrospective.
revised <- function(p) `stock.wt<-`(peel(p), value = stock.wt(peel(p)) * (1 + p / 50))
runs <- FLStocks(lapply(setNames(0:2, c("wg2022", "wg2021", "wg2020")), revised))
save(runs, file = "flr-years.RData", compress = "xz")
mrho <- c(`R(age 1)` = 0.4, SSB = -0.2, `Fbar(2-3)` = 0.25)
save(run, mrho, file = "flr-rho.RData", compress = "xz")

# FLSAM's fits of that stock. They go on for a year that has only a survey, in which F and recruits do not change.
flsam <- function(p) {
  fit <- readRDS("flr/flsam.rds")
  kept <- function(series) c(series, tail(c(series), 1))[1:(7 - p)]
  for (name in c("harvest", "stock.n")) attr(fit, name) <- window(slot(run, name), end = 2022 - p)
  attr(fit, "harvest")[, ] <- harvest(run)[, 1]
  attr(fit, "mat") <- NULL
  attr(fit, "params") <- data.frame(
    name = rep(c("logssb", "logfbar", "logR"), each = 7 - p), std.dev = 0.1,
    value = log(c(kept(ssb(run)) * c(rep(1, 6 - p), 1 + p / 10), kept(fbar(run)), kept(rec(run))))
  )
  fit
}
saveRDS(structure(lapply(2:0, flsam), class = "FLSAMs"), "flsam-retro.rds", compress = "xz")

fit <- readRDS("wham.rds")
fit$peels <- lapply(1:3, function(p) {
  if (p == 3) return(list(err = "NA/NaN gradient evaluation"))
  report <- fit$rep
  report$SSB[6 - p] <- report$SSB[6 - p] * (1 + p / 10)
  report$NAA[6 - p, ] <- report$NAA[6 - p, ] * (1 + p / 10)
  list(rep = report, opt = list(convergence = p - 1))
})
saveRDS(fit, "wham-peels.rds", compress = "xz")
