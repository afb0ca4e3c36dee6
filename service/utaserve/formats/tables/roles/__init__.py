"""Step 4: decide which columns name, describe or judge the alternatives."""
