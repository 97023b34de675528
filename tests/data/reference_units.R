# Writes north_carolina_units.json: the unit correlogram and the test of nearness.
# README.md says how to run it.
source("reference_layer.R")
radii <- c(30000, 45000, 60000, 90000)
out <- list(radii = radii)

# The targets of the test of nearness are the positive counties, and the others are tested.
to_target <- apply(st_distance(centres[!positive], shapes[positive]), 1, min)
tested <- value[!positive]

for (r in radii) {
  weights <- nb2listw(dnearneigh(xy, 0, r), style = "S", zero.policy = TRUE)
  index <- function(v) moran(v, weights, N, Szero(weights), zero.policy = TRUE)$I
  out$findclusters$positive <- c(out$findclusters$positive, index(1 * positive))
  out$findclusters$value <- c(out$findclusters$value, index(value))
  out$near$n_units <- c(out$near$n_units, sum(to_target <= r))
  out$near$observed <- c(out$near$observed, mean(tested[to_target <= r]))
  out$near$outside <- c(out$near$outside, mean(tested[to_target > r]))
}

write_reference(out, "north_carolina_units.json")
