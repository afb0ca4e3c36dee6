"""Step 3: turn a block of any layout into a table with one row for each alternative."""
