# desolve.R LIBRARY CASES NAME: prints, for heating or pi-loop, deSolve's nanoseconds per output step and its error against the reference.
library(deSolve)
arguments <- commandArgs(TRUE)
name <- dyn.load(arguments[1])[["name"]]

measure <- function(case, rates, start, columns) {
  reference <- read.csv(file.path(arguments[2], paste0(case, ".ref.csv")))
  solve <- function() dede(start, reference$time, rates, NULL, dllname = name, initfunc = NULL, rtol = 1e-10, atol = 1e-10, control = list(mxhist = 1e4))
  error <- max(sapply(columns, function(column) max(abs(solve()[, column] - reference[[column]])) / max(abs(reference[[column]]))))
  seconds <- median(replicate(3, system.time(for (i in 1:20) solve())[["elapsed"]])) / 20
  cat(seconds / (nrow(reference) - 1) * 1e9, error, "")
}

if (arguments[3] == "heating") {
  measure("heating", "heating", c(x1 = 10, x2 = 8, x3 = 6, x4 = 4), c("x1", "x2", "x3", "x4"))
} else {
  setpoints <- as.double(read.csv(file.path(arguments[2], "pi-loop.in.csv"))$r)
  invisible(.C("hold", setpoints, length(setpoints)))
  measure("pi-loop", "pi_loop", c(y = 0, integral = 0), "y")
}
