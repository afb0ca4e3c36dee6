"""Random sampling of the models that meet the statements. `sampler.py` is the entry point."""
