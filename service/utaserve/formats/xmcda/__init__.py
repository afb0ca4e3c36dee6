"""Reads XMCDA 2, 3 and 4. They differ only in names and wrappers, so one reader takes all three."""
