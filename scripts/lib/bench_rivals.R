# The same tests in spatstat and spdep, with 999 draws. Arguments: the test and the counties.
suppressMessages({library(sf); library(spatstat); library(spdep)})
arguments <- commandArgs(TRUE)
start <- Sys.time()
counties <- st_read(arguments[2], quiet = TRUE)
if (arguments[1] == "ripleyk") {
  xy <- st_coordinates(st_centroid(st_geometry(counties)))
  box <- st_bbox(counties)
  window <- owin(box[c(1, 3)], box[c(2, 4)])
  radii <- seq(0, diff(window$xrange) / 4, length.out = 11)
  for (draw in 1:1000) {
    chosen <- sample(nrow(xy), sum(counties$positive))
    Kest(ppp(xy[chosen, 1], xy[chosen, 2], window = window, check = FALSE), r = radii, correction = "none")
  }
} else {
  weights <- nb2listw(poly2nb(counties), zero.policy = TRUE)
  invisible(moran.mc(counties$unemployment, weights, 999, zero.policy = TRUE))
}
cat(sprintf('{"seconds": %f}\n', as.numeric(Sys.time() - start, units = "secs")))
