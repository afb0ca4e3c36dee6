"""How each criterion is to be read: rising, falling, with a peak, or with its levels in no order.

`screen` shortlists the `candidates`, `search` compares them by their `evidence`, `mixing` averages
over them, and `findings` says what came of it. See docs/auto.md.
"""
