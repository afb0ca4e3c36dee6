"""Writes the xlsx workbook, and reads the problem back from it."""
