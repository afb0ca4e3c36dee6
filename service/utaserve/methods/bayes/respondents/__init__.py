"""What `auto` adds for several respondents: who they are, how they differ, and their population."""
