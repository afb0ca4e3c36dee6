from dataclasses import replace

import pytest

from utaserve.methods.bayes import posterior
from utaserve.methods.bayes.inference import convergence, survey


def _use_chains(monkeypatch, **lengths):
    monkeypatch.setattr(
        survey,
        "SURVEY",
        replace(survey.SURVEY, most_extensions=0, fewest_runs=1, most_runs=8, **lengths),
    )
    monkeypatch.setattr(
        posterior, "ACCEPTABLE", convergence.Convergence(r_hat=9, effective_sample_size=0)
    )


@pytest.fixture
def brisk_chains(monkeypatch):
    """Shorten a survey's chains, for what the judgments leave in little doubt."""
    _use_chains(monkeypatch, warm_up=40, kept=60)


@pytest.fixture
def short_chains(brisk_chains, monkeypatch):
    """Shorten them further, for what must hold of every draw."""
    _use_chains(monkeypatch, warm_up=15, kept=8)
