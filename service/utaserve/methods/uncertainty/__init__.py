"""How sure `auto` is: draws from its posterior, and the intervals and chances they give."""
