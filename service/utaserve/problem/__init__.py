"""Validation of a problem, and its conversion to arrays: the table, scales and statements."""
