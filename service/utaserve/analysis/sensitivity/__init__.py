"""`/v1/sensitivity`: which weights, statements and uncertain performances decide the winner."""
