"""Models drawn at random from all that meet the statements; `sampler.py` says how."""
