"""The parts of the method `auto` that deal with surveys and other groups of respondents."""
