# desolve.R NAME: an example of examples/, written again for R's deSolve, as an independent check. Prints CSV.
library(deSolve)

control <- function(state) 1.2 * (1 - state[1]) + state[2]
valve <- function(state) min(max(control(state), 0), 0.7)

problem <- switch(commandArgs(TRUE)[1],
  "mackey-glass" = list(start = c(x = 1.2), times = seq(0, 100, 0.5), keep = c("time", "x"), rates = function(t, x, p) {
    past <- if (t < 17) 1.2 else lagvalue(t - 17)
    list(0.2 * past / (1 + past^10) - 0.1 * x)
  }),
  "saturating-pi" = list(start = c(y = 0, integral = 0), times = seq(0, 40, 0.25), keep = c("time", "y", "u"), rates = function(t, state, p) {
    arriving <- if (t < 1.5) 0 else valve(lagvalue(t - 1.5))
    list(c((2 * arriving - state[1]) / 5, 0.3 * (1 - state[1]) + (valve(state) - control(state)) / 2), u = unname(valve(state)))
  }))

result <- dede(problem$start, problem$times, problem$rates, NULL, rtol = 1e-10, atol = 1e-10, hmax = 0.05, control = list(mxhist = 1e5))
write.csv(format(as.data.frame(result)[problem$keep], digits = 15), row.names = FALSE, quote = FALSE)
