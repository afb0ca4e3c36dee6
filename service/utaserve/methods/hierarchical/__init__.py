"""`auto` for several respondents: a model for each, drawn from a population that is learned too."""
