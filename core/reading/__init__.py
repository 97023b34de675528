"""From features, values and typed distances to clean units."""
