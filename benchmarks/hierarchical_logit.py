"""Hierarchical Bayes logit, the standard tool for choice panels, to measure against.

Each person has a weighted sum with dummies for labels, and the coefficients are normal over the
people, with a full covariance. Gibbs steps draw the population, and a random-walk Metropolis step
each person (Train, Discrete Choice Methods with Simulation, chapter 12).
"""

import numpy as np
from scipy.special import softmax

from benchmarks.harness import Json

_ACCEPTANCE = 0.3
_KEPT = 500


def predictions(request: Json, steps: int, seed: int = 0) -> list[dict[str, float]]:
    """For `options.predict` of a request whose statements are choices. Half the steps warm up."""
    rng, features = np.random.default_rng(seed), _features(request)
    named = dict.fromkeys(statement["respondent"] for statement in request["statements"])
    person_of = {name: index for index, name in enumerate(named)}
    leads, is_offered, person = _leads(request["statements"], features, person_of)
    people, size = len(person_of), leads.shape[2]

    def log_likelihoods(tastes: np.ndarray) -> np.ndarray:
        losses = -np.einsum("trk,tk->rt", leads, tastes[person])
        odds = np.exp(np.minimum(losses, 500)) * is_offered.T
        return -np.bincount(person, np.log1p(odds.sum(axis=0)))

    tastes, covariance, strides = np.zeros((people, size)), np.eye(size), np.full(people, 0.3)
    present, kept = log_likelihoods(tastes), []
    for step in range(steps):
        root = np.linalg.cholesky(covariance)
        mean = tastes.mean(axis=0) + root @ rng.standard_normal(size) / people**0.5
        moves, whitened = (
            rng.standard_normal((people, size)),
            (tastes - mean) @ np.linalg.inv(root).T,
        )
        moves *= strides[:, None]
        proposed = log_likelihoods(tastes + moves @ root.T)
        gain = proposed - present - np.vecdot(moves, whitened + moves / 2)
        is_taken = np.log(rng.random(people)) < gain
        tastes, present = (
            tastes + is_taken[:, None] * moves @ root.T,
            np.where(is_taken, proposed, present),
        )

        scatter = (tastes - mean).T @ (tastes - mean) + (size + 3) * np.eye(size)
        normals = rng.standard_normal((people + size + 3, size))
        draws = normals @ np.linalg.inv(np.linalg.cholesky(scatter))
        covariance = np.linalg.inv(draws.T @ draws)
        if step < steps // 2:
            strides *= np.exp(0.05 * (is_taken - _ACCEPTANCE))
        elif step % max(steps // (2 * _KEPT), 1) == 0:
            kept.append(tastes)

    draws, found = np.stack(kept, axis=2), []
    for offer in request["options"]["predict"]:
        values = (
            np.array([features[name] for name in offer["among"]])
            @ draws[person_of[offer["respondent"]]]
        )
        found.append(dict(zip(offer["among"], softmax(values, axis=0).mean(axis=1), strict=True)))
    return found


def _features(request: Json) -> dict[str, np.ndarray]:
    columns = []
    for j, criterion in enumerate(request["criteria"]):
        column = np.array(
            [alternative["performances"][j] for alternative in request["alternatives"]]
        )
        if "labels" in criterion:
            columns += [column == label for label in criterion["labels"][1:]]
        else:
            columns.append((column - column.mean()) / (2 * column.std()))
    ids = [alternative["id"] for alternative in request["alternatives"]]
    return dict(zip(ids, np.array(columns, float).T, strict=True))


def _leads(
    choices: list[Json], features: dict[str, np.ndarray], person_of: dict[str, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chosen one's features less each rival's, which rivals there are, and who chose."""
    shape = len(choices), max(len(choice["among"]) for choice in choices) - 1
    leads, is_offered = np.zeros((*shape, len(features[choices[0]["chosen"]]))), np.zeros(shape)
    for task, choice in enumerate(choices):
        rivals = [features[name] for name in choice["among"] if name != choice["chosen"]]
        leads[task, : len(rivals)] = features[choice["chosen"]] - rivals
        is_offered[task, : len(rivals)] = 1
    return leads, is_offered, np.array([person_of[choice["respondent"]] for choice in choices])
