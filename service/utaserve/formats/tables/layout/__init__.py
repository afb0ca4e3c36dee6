"""Step 3: turn a table of any layout into one with one row for each alternative."""
