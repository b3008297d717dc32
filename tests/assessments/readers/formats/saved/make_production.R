# Invented inputs of SPiCT and JABBA. Run in this folder: Rscript make_production.R
years <- 2001:2004
quarters <- seq(2001, 2003.75, 0.25)
one <- list(obsC = c(10, 20, 30, 40), timeC = years, obsI = c(4, 3, 2, 1), timeI = years)
changed <- function(...) { inputs <- one; inputs[names(list(...))] <- list(...); inputs }
saveRDS(one, "spict.rds")

stocks <- list(
  several = changed(obsI = list(spring = c(4, 3, NA), c(7, 8)), timeI = list(2001:2003 + 0.25, 2003:2004 + 0.83)),
  quarterly = changed(obsC = 1:12, timeC = quarters),
  unfinished = changed(obsC = 1:10, timeC = quarters[1:10]),
  mixed = changed(obsC = c(10, 20, 1, 2), timeC = c(2001, 2002, 2003, 2003.5), dtc = c(1, 1, 0.5, 0.5)),
  pounds = changed(catchunit = "'000 lb"),
  counted = changed(catchunit = "numbers"),
  gap = changed(obsC = (1:12)[-6], timeC = quarters[-6]),
  lengths_unsaid = changed(obsC = c(10, 20, 1, 2), timeC = c(2001, 2002, 2003, 2003.5)),
  twice_a_year = changed(timeI = c(2001, 2001.5, 2002, 2002.5)),
  short = changed(timeI = 2001:2003),
  untimed = changed(timeC = 1:4),
  jabba = list(
    catch = data.frame(Yr = years, Total = c(10, 20, 30, 40)),
    cpue = data.frame(Yr = years, JPN.LL = c(4, 3, 2, NA), CPUE2 = c(NA, 7, 8, 9)),
    se = data.frame(Yr = years, JPN.LL = c(0.2, 0.2, 0.2, NA), CPUE2 = c(NA, 0.3, 0.3, 0.3))
  )
)
save(stocks, file = "production.RData")
