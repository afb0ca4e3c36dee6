"""Analyses of the statements: what they settle, where they conflict, and what to ask next."""
