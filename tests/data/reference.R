# Writes north_carolina.json with sf, spatstat, spdep and gstat. README.md says how to run it.
source("reference_layer.R")
suppressMessages({
  library(spatstat)
  library(gstat)
})
radii <- c(30000, 50000, 80000, 120000)
n <- sum(positive)
out <- list(n_units = N, n_positive = n, radii = radii)

# PAPF and RKAD
for (r in radii) {
  W <- disc_overlaps(r)
  inside <- rowSums(W)
  own <- diag(W)
  near <- as.vector(W %*% positive)
  m <- (near / inside)[positive] / (sum(area[positive]) / sum(area))
  out$papf$observed <- c(out$papf$observed, mean(m))
  out$papf$units <- unname(rbind(out$papf$units, m))
  for (kind in c("rkad", "rkad_uncorrected")) {
    disc <- if (kind == "rkad") inside else pi * r^2
    null <- mean((own + (n - 1) / (N - 1) * (inside - own)) / disc)
    share <- (near / disc)[positive]
    out[[kind]]$mean <- c(out[[kind]]$mean, mean(share))
    out[[kind]]$null_mean <- c(out[[kind]]$null_mean, null)
    out[[kind]]$observed <- c(out[[kind]]$observed, mean(abs(share - null)))
  }
}

# Ripley's K and D
box <- st_bbox(shapes)
rectangle <- owin(box[c(1, 3)], box[c(2, 4)])
study_area <- as.owin(st_union(shapes))
pattern <- function(keep, window) ppp(xy[keep, 1], xy[keep, 2], window = window, check = FALSE)
K <- function(keep, window, correction) {
  # spatstat's fast paths want an even grid of distances, so ask for one radius at a time.
  sapply(radii, function(r) {
    k <- Kest(pattern(keep, window), r = seq(0, r, length.out = 101), correction = correction)
    tail(k[[3]], 1)
  })
}
D <- function(correction) K(positive, study_area, correction) - K(!positive, study_area, correction)
out$ripley_k <- list(
  study_area_none = K(positive, study_area, "none"),
  study_area_isotropic = K(positive, study_area, "isotropic"),
  study_area_border = K(positive, study_area, "border"),
  rectangle_isotropic = K(positive, rectangle, "isotropic"),
  rectangle_translation = K(positive, rectangle, "translate"),
  rectangle_periodic = K(positive, rectangle, "periodic")
)
out$ripley_d <- list(study_area_none = D("none"), study_area_isotropic = D("isotropic"))

# The G function, and Clark and Evans's nearest neighbour ratio in a window of area `a`
nearest <- nndist(pattern(positive, study_area))
out$g_function <- ecdf(nearest)(radii)
ann <- function(a) {
  expected <- 0.5 * sqrt(a / n)
  list(ratio = mean(nearest) / expected, z = (mean(nearest) - expected) / (0.26136 * sqrt(a) / n))
}
out$ann <- list(
  mean_distance = mean(nearest),
  study_area = ann(sum(area)),
  positives_rectangle = ann(prod(apply(xy[positive, ], 2, function(v) diff(range(v)))))
)

# The Bernoulli scan
xlogy <- function(a, b) ifelse(a > 0, a * log(b), 0)
loglik <- function(hits, size) xlogy(hits, hits / size) + xlogy(size - hits, 1 - hits / size)
out$scan_llr <- max(sapply(radii, function(r) {
  size <- rowSums(distances <= r)
  hits <- as.vector((distances <= r) %*% positive)
  raised <- size < N & hits / size > (n - hits) / (N - size)
  max(ifelse(raised, loglik(hits, size) + loglik(n - hits, N - size) - loglik(n, N), 0))
}))

# Global and local indices with queen contiguity
queen <- poly2nb(shapes)
by_row <- nb2listw(queen)
binary <- nb2listw(queen, style = "B")
moments <- function(test) {
  setNames(as.list(test$estimate[1:3]), c("statistic", "expected", "variance"))
}
out$queen <- list(
  links = sum(card(queen)),
  moran_row_standardised = moments(moran.test(value, by_row)),
  geary_row_standardised = moments(geary.test(value, by_row)),
  general_g_binary = moments(globalG.test(value, binary)),
  moran_binary_of_positive = moments(moran.test(as.numeric(positive), binary)),
  local_moran_row_standardised = unname(localmoran(value, by_row)[, 1]),
  local_geary_row_standardised = as.vector(localC(value, by_row)),
  gi_star_z_binary = as.vector(localG(value, nb2listw(include.self(queen), style = "B")))
)

# The semivariogram
bins <- variogram(value ~ 1, ~ X + Y, data.frame(xy, value), boundaries = c(0, radii))
out$semivariogram <- list(pairs = bins$np, semivariance = bins$gamma)

write_reference(out, "north_carolina.json")
