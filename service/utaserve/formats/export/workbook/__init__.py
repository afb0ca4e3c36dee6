"""The xlsx workbook, and the way back from it to the problem."""
