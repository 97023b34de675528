"""The sums over discs, pairs and neighbours that several tests share.

docs/engine.md shows how the modules fit together, and explains their terms.
"""
