"""Writes a problem and its results as a workbook, a report, XMCDA or CSV."""
