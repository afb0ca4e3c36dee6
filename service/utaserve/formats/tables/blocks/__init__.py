"""Step 2: the tables on a sheet, each with its header, and the one to read."""
