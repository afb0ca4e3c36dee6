"""Statements about ranks and category sizes, which need a search because they are not convex."""
