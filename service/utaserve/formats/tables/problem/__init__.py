"""Step 5: the columns as criteria and statements."""
