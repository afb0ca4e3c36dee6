"""Writes XMCDA 4, and reads the problem back from it."""
