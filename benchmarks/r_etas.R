# Time a fit by the R package ETAS.
# Rscript r_etas.R CATALOG.csv OUTPUT.csv WEST EAST SOUTH NORTH

arguments <- commandArgs(trailingOnly = TRUE)
box <- as.numeric(arguments[3:6])
suppressMessages(library(ETAS))
set.seed(0) # The package jitters rounded coordinates.

rows <- read.csv(arguments[1])
events <- data.frame(
  date = substr(rows$time, 1, 10), time = substring(rows$time, 12),
  long = rows$longitude, lat = rows$latitude, mag = rows$magnitude
)
# The start that the package's manual recommends for its Italian catalog.
start <- c(mu = 1, A = 3.031, c = 0.005, alpha = 1.05, p = 1.01, D = 1.1, q = 1.52, gamma = 0.6)

spent <- system.time({
  selected <- catalog(events, long.range = box[1:2], lat.range = box[3:4], dist.unit = "km")
  fit <- etas(selected, start, verbose = FALSE, nthreads = 1)
})
write.csv(
  data.frame(
    p_background = fit$pb, p = fit$param[["p"]], q = fit$param[["q"]],
    wall_s = spent[["elapsed"]], cpu_s = spent[["user.self"]] + spent[["sys.self"]]
  ),
  arguments[2],
  row.names = FALSE
)
