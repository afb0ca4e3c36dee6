"""Step 1: from the bytes of a text file or a workbook to a grid of cells."""
