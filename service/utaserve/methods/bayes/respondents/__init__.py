"""The parts of the method `auto` that deal with several respondents and their population."""
