"""Marginal value functions: bases, shape cones, pieces and their evaluation."""
