from dataclasses import replace

import pytest

from utaserve.methods.bayes.inference import tempering


@pytest.fixture
def many_chains(monkeypatch):
    """Halve one person's sampling error, for a test that compares two fits closely."""
    monkeypatch.setattr(tempering, "TEMPERING", replace(tempering.TEMPERING, chains=512))
