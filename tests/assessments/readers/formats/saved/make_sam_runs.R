# Writes a SAM retrospective and a table of SAM forecasts, with invented numbers: Rscript make_sam_runs.R.
# Each peel's SSB is 1.3 times the full fit's in its last year, its F is 1 / 1.3 times, and its recruits are the same.
ages <- 1:3
sam <- function(last, bias = 1, convergence = 0) {
  years <- 2012:last
  trend <- 1 + 0.05 * (seq_along(years) - 1)
  scale <- ifelse(years == last, bias, 1)
  n <- outer(c(1000, 600, 500), trend) * rbind(1, scale, scale)
  f <- outer(c(0.1, 0.4), trend / scale)
  by_year <- function(row, count = length(years)) matrix(row, count, 3, byrow = TRUE)
  wt <- c(0.1, 0.5, 1)
  mat <- c(0, 0.5, 1)
  f_at_age <- f[c(1, 2, 2), ]
  caught <- f_at_age / (f_at_age + 0.2) * n * (1 - exp(-f_at_age - 0.2))
  aux <- as.matrix(expand.grid(year = head(years, -1), fleet = 1, age = ages))
  reported <- c(log(colSums(n * wt * mat)), log(f[2, ]), log(n[1, ]))
  names(reported) <- rep(c("logssb", "logfbar", "logR"), each = length(years))
  structure(class = "sam", list(
    sdrep = list(
      value = reported, sd = rep(0.1, length(reported)), pdHess = TRUE,
      covY = 0.03 * diag(5) + 0.01, covYm1 = 0.01 * diag(5) + 0.005
    ),
    pl = list(
      logN = log(n), logF = log(f), logSdLogN = log(c(0.6, 0.15)), logSdLogFsta = log(c(0.3, 0.2)),
      itrans_rho = atanh(0.8), rec_pars = log(1200)
    ),
    data = list(
      years = years, fleetTypes = c(0, 2), aux = aux, logobs = log(caught[cbind(aux[, 3], aux[, 1] - 2011)]),
      natMor = by_year(0.2), propMat = by_year(mat, length(years) + 2), stockMeanWeight = by_year(wt),
      propM = by_year(0), propF = by_year(0), catchMeanWeight = by_year(wt), landMeanWeight = by_year(wt),
      disMeanWeight = by_year(wt), landFrac = by_year(c(0.25, 0.75, 1))
    ),
    conf = list(
      minAge = 1, maxAge = 3, fbarRange = c(2, 3), maxAgePlusGroup = c(1, 0), keyLogFsta = rbind(c(0, 1, 1), -1),
      keyVarF = rbind(c(0, 1, 1), -1), keyVarLogN = c(0, 1, 1), corFlag = 2, stockRecruitmentModelCode = 3
    ),
    opt = list(convergence = convergence)
  ))
}
fit <- sam(2021)
RETRO <- structure(list(sam(2020, 1.3), sam(2019, 1.3), sam(2018, 1.3, convergence = 1)), fit = fit, class = "samset")
save(RETRO, file = "sam-retro.RData", compress = "xz")
saveRDS(fit, "sam-fit.rds", compress = "xz")
row <- structure(list(list(year = 2021), list(year = 2022)), fit = fit, class = "samforecast")
FC <- list(Fmsy = row, zero = row)
save(FC, file = "sam-forecasts.RData", compress = "xz")
