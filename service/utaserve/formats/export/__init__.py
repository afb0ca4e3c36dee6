"""A problem and its answers as a file: a workbook, a report, XMCDA or CSV."""
