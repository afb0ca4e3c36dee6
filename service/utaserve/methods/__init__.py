"""From statements to a model, and from a model to a ranking."""
