# What the other R scripts share: North Carolina's counties, and the way to write their results.
suppressMessages({
  library(sf)
  library(spdep)
  library(jsonlite)
})
layer <- st_set_crs(st_read("north_carolina.gpkg", quiet = TRUE), NA)
shapes <- st_geometry(layer)
N <- length(shapes)
area <- as.numeric(st_area(shapes))
centres <- st_centroid(shapes)
xy <- st_coordinates(centres)
distances <- as.matrix(dist(xy))
positive <- layer$positive == 1
value <- layer$value

# An N by N matrix: row i has the area of each county within `r` of the centre of county i.
disc_overlaps <- function(r) {
  t(sapply(seq_len(N), function(i) {
    parts <- st_intersection(shapes, st_buffer(centres[i], r, nQuadSegs = 1500))
    areas <- numeric(N)
    areas[attr(parts, "idx")[, 1]] <- st_area(parts)
    areas
  }))
}

write_reference <- function(values, file) write_json(values, file, digits = 12, auto_unbox = TRUE)
