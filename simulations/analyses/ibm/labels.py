"""Labels that the charts of both kinds of run share."""

YPR = "Yield per recruit (kg)"
AGE = "Age (years)"
