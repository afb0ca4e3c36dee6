"""Step 4: which columns name, describe or judge the alternatives."""
