"""Step 1: turn the bytes of a text file or a workbook into a grid of cells."""
