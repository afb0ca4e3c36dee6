"""Step 5: turn the columns into criteria and statements."""
