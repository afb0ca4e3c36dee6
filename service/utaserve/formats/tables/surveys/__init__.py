"""Reads a survey of choices. Every layout is first reshaped to one row for each option shown."""
