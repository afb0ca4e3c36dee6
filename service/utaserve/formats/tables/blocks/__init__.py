"""Step 2: find the tables on a sheet and their headers, and pick the table to read."""
