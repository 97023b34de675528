"""The sums over discs, pairs and neighbours that several tests share."""
