from dataclasses import replace

import pytest

from utaserve.methods.hierarchical import posterior
from utaserve.methods.hierarchical.tuning import SKETCH


@pytest.fixture
def brisk_chains(monkeypatch):
    """For what the judgments leave in little doubt."""
    monkeypatch.setattr(posterior, "schedule_for", lambda *_: replace(SKETCH, sweeps=100))


@pytest.fixture
def short_chains(brisk_chains, monkeypatch):
    """For what must hold of every draw, however short the chains are."""
    monkeypatch.setattr(
        posterior, "schedule_for", lambda *_: replace(SKETCH, warm_up=30, sweeps=20)
    )
