"""Ranks and category sizes, which are not convex: which alternatives lie on which side."""
