"""Reads a survey of choices. Every layout is first brought to a row for each option."""
