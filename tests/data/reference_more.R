# Writes north_carolina_more.json: rings, categories, the correlogram, rates and the Poisson scan.
# README.md says how to run it.
source("reference_layer.R")
radii <- c(30000, 50000, 80000, 120000)
out <- list(radii = radii)

# Three categories, cut halfway between two values so that rounding cannot move a county.
sorted <- sort(unique(value))
at <- round(length(sorted) * c(0.45, 0.8))
cuts <- (sorted[at] + sorted[at + 1]) / 2
levels <- c("low", "middle", "high")
member <- outer(levels[1 + findInterval(value, cuts)], levels, "==")
out$categories <- list(cuts = cuts, levels = levels)

z <- value - mean(value)
# For a positive county: the share of all other land that is positive.
share <- (sum(area[positive]) - area) / (sum(area) - area)
previous <- 0
for (r in radii) {
  W <- disc_overlaps(r)
  ratio <- sweep(W %*% member / rowSums(W), 2, colSums(area * member) / sum(area), "/")
  by_category <- unname(t(member) %*% ratio / colSums(member))
  out$categories$observed <- c(out$categories$observed, list(by_category))

  # Rings and the correlogram leave out a county's own land.
  others <- W
  diag(others) <- 0
  ring <- others - previous
  previous <- others
  expected <- sum((rowSums(ring) * share)[positive])
  out$ring <- c(out$ring, sum((ring %*% positive)[positive]) / expected)

  others[rowSums(others) < 1e-6 * rowSums(W), ] <- 0
  weights <- suppressWarnings(mat2listw(others / pmax(rowSums(others), 1e-300)))
  index <- moran(value, weights, N, sum(rowSums(others) > 0), zero.policy = TRUE)$I
  out$correlogram$observed <- c(out$correlogram$observed, index)
  out$correlogram$ring <- c(out$correlogram$ring, sum(z * ring %*% z) / (mean(z^2) * sum(ring)))
}

# The layer has only the rate. The deaths and births behind it come with sf.
counts <- st_read(system.file("gpkg/nc.gpkg", package = "sf"), quiet = TRUE)
counts <- counts[match(layer$name, counts$NAME), ]
cases <- counts$SID74
population <- counts$BIR74
queen <- nb2listw(poly2nb(shapes), zero.policy = TRUE)
test <- EBImoran.mc(cases, population, queen, nsim = 9, zero.policy = TRUE)
out$rates <- list(
  cases = cases,
  population = population,
  standardised = test$z,
  moran = unname(test$statistic),
  smoothed = EBest(cases, population)$estmm
)

# The Poisson scan, over each county's k nearest with at most half of the expected cases.
total <- sum(cases)
zones <- do.call(rbind, lapply(seq_len(N), function(i) {
  by_distance <- order(distances[i, ])
  inside <- cumsum(cases[by_distance])
  expected <- cumsum(population[by_distance] * total / sum(population))
  k <- which(expected <= total / 2 & inside > expected)
  inside <- inside[k]
  expected <- expected[k]
  outside <- total - inside
  llr <- inside * log(inside / expected) + outside * log(outside / (total - expected))
  cbind(llr, n_units = k, cases = inside, expected)
}))
out$casescan <- as.list(zones[which.max(zones[, "llr"]), ])

write_reference(out, "north_carolina_more.json")
