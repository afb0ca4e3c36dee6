"""XMCDA 4, and the way back from it to the problem."""
