# The daily two-stage fits with an installed npmlreg, as the 2022 paper describes them.
# Usage: Rscript npmlreg.R COUNTS.csv RATES.csv. Prints the seconds that the fits took.
library(npmlreg)
paths <- commandArgs(trailingOnly = TRUE)
days <- split(read.csv(paths[1]), ~date)

shrink <- function(count, exposure, k, spread) {
  table <- data.frame(count = count, log_exposure = log(exposure))
  fit <- alldist(count ~ 1, offset = log_exposure, data = table, family = poisson(), k = k,
                 tol = spread, plot.opt = 0, verbose = FALSE)
  exp(fit$post.int)
}

seconds <- system.time(suppressWarnings(
  fits <- lapply(days, function(day) {
    fitted_cases <- day$population * shrink(day$cases, day$population, 30, 0.4)
    data.frame(day[c("location", "date")], rate = shrink(day$deaths, fitted_cases, 4, 0.5))
  })
))[["elapsed"]]
write.csv(do.call(rbind, fits), paths[2], row.names = FALSE)
cat(seconds, "\n")
