# Evaluates the formulas of the table in R, edges included:
# Rscript tools/reference_values.R > src/functions/tests/formulas.txt

Normal <- dnorm; LogNormal <- dlnorm; Exponential <- dexp; Weibull <- dweibull; Gamma <- dgamma; Beta <- dbeta
Cauchy <- dcauchy; Logistic <- dlogis; Poisson <- dpois; Binomial <- dbinom
Bernoulli <- function(x, p, log) dbinom(x, 1, p, log = log)
NegBinomial <- function(x, size, mean, log) dnbinom(x, size, mu = mean, log = log)
StudentT <- function(x, df, location, scale, log) dt((x - location) / scale, df, log = log) - base::log(scale)
GEV <- function(x, location, scale, shape, log) {
  z <- (x - location) / scale
  if (1 + shape * z <= 0) return(-Inf)
  t <- if (shape == 0) exp(-z) else (1 + shape * z)^(-1 / shape)
  base::log(t^(shape + 1) * exp(-t) / scale)
}

show <- function(names, ..., extra = list(log = TRUE)) {
  grid <- expand.grid(...)
  for (name in names) for (row in seq_len(nrow(grid))) {
    arguments <- unname(as.list(grid[row, ]))
    value <- suppressWarnings(do.call(name, c(arguments, extra)))
    cat(name, unlist(arguments), "=", sprintf("%.17g\n", value))
  }
}

x <- c(-1, 0, 0.3, 40, Inf)
counts <- c(-1, 0, 1, 2.5, 7)
show(c("dnorm", "dlnorm", "dcauchy", "dlogis"), x, 0.5, c(-1, 2))
show(c("Normal", "LogNormal", "Cauchy", "Logistic"), 0.3, 0.5, 2)
show("dexp", x, c(-1, 2))
show("Exponential", 0.3, 2)
show(c("dweibull", "dgamma"), x, c(-0.5, 0.5, 1, 3), 2)
show(c("dweibull", "dgamma", "Weibull", "Gamma"), 0.3, 2, c(-1, 3))
show("dbeta", c(-1, 0, 0.3, 1, 2), c(0.5, 1, 3), c(1, 2))
show("Beta", c(0.3, 1), c(-1, 300), c(0.5, 2))
show("dt", c(0, -3), c(-1, 0.5, 5, 399, 401, 1e12))
show("StudentT", 3, 4, 1, 2)
show("GEV", c(-9, 0.3, 9), 1, 2, c(-0.5, 0, 0.01, 0.5))
show("dpois", counts, c(-1, 0, 2.5))
show("Poisson", 3, 2.5)
show("dbinom", c(counts, 8), 7, c(-0.1, 0, 0.3, 1, 1.1))
show("Binomial", c(0, 300), c(0, 2.5, 1000), 0.3)
show("Bernoulli", c(0, 0.5, 1, 2), c(0, 0.3, 1, 1.1))
show("dnbinom", counts, 2.5, c(0.3, 1, 1.1))
show("NegBinomial", counts, c(0.5, 199, 201), c(0, 3))
show("NegBinomial", c(0, 2), c(-1, 2), c(-1, 3))
show("pnorm", c(-Inf, -20, 1.96, Inf), 1, c(-1, 2), extra = NULL)
show("lchoose", c(0.5, 5, 52, 1e10), c(-1, 0, 2, 5, 6), extra = NULL)
sec <- function(x) 1 / cos(x); csc <- function(x) 1 / sin(x); cot <- function(x) 1 / tan(x); sigmoid <- plogis
polygamma <- function(n, x) psigamma(x, n)
show(c("sec", "csc", "cot", "sigmoid"), c(-2, 0, 0.3), extra = NULL)
show("polygamma", 0:2, 0.3, extra = NULL)
show(c("factorial", "lfactorial"), c(0, 2.5, 20), extra = NULL)
show(c("plnorm", "pcauchy"), c(-Inf, 0, 0.3, 40, Inf), 0.5, c(-1, 2), extra = NULL)
show("pexp", x, c(-1, 2), extra = NULL)
show(c("pweibull", "pgamma"), x, c(0.5, 3), 2, extra = NULL)
show(c("pweibull", "pgamma", "pbeta", "pf"), 0.3, c(-1, 2), c(-2, 3), extra = NULL)
show(c("pbeta", "pf"), c(-1, 0, 0.3, 1, Inf), 0.5, 2, extra = NULL)
show(c("pchisq", "pt"), c(-Inf, x), c(-1, 3, 1e9), extra = NULL)
show("ppois", c(counts, Inf), c(-1, 0, 2.5), extra = NULL)
show("pbinom", c(counts, Inf), 7, c(-0.1, 0, 0.3, 1), extra = NULL)
show("pnbinom", c(counts, Inf), 2.5, c(0.3, 1, 1.1), extra = NULL)
show("qnorm", c(-1, 0, 1e-300, 0.5, 0.9, 1), 1, 2, 0:1, 0, extra = NULL)
show("qnorm", c(-Inf, -900, -1e-20, 0), 0, 1, 0:1, 1, extra = NULL)
# R's third argument is a non-centrality.
qt <- function(p, df, lower, log) stats::qt(p, df, lower.tail = lower, log.p = log)
qchisq <- function(p, df, lower, log) stats::qchisq(p, df, lower.tail = lower, log.p = log)
show(c("qt", "qchisq"), c(0, 0.5, 0.9, 1, 2), c(1, 7), 0:1, 0, extra = NULL)
show(c("qt", "qchisq"), c(-50, -0.1), 2, 0:1, 1, extra = NULL)
show(c("besselI", "besselK"), c(0, 0.3, 40), 0:1, extra = NULL)
erfcx <- function(x) 2 * exp(x^2) * pnorm(-sqrt(2) * x); Uniform <- dunif
Laplace <- function(x, location, scale, log) dexp(abs(x - location), 1 / scale, log = TRUE) - base::log(2)
show("erfcx", c(-1, 0, 3), extra = NULL)
show("dchisq", x, c(1, 2, 5))
show(c("dunif", "Uniform"), x, 0, 2)
show("Laplace", x, 1, 2)
