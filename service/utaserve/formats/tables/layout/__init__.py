"""Step 3: a block of any layout as a table with one row for each alternative."""
