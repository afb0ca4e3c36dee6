"""Chooses the question to ask next."""
