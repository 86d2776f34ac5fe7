"""Where to draw each node."""

from typing import NamedTuple

import numpy as np

from ..core import Instance
from ..core.arrays import Floats

LAYOUT_NOTE = "Layout computed from the distances; not a map."
MOST_LANDMARKS = 300
MAJORISATION_STEPS = 40


class Embedding(NamedTuple):
    points: Floats
    computed: bool
    """Whether the points were made up from a matrix, in which case a picture must say so."""


def layout(instance: Instance) -> Embedding:
    """Return points on a plane whose two axes have the same scale."""
    if instance.coordinates is None:
        distances = instance.distances
        if instance.open_routes:  # The free way home would pull every stop onto the depots.
            distances, depots = distances.copy(), instance.depots
            distances[:, :depots] = np.where(np.eye(instance.size, depots), 0, np.inf)
        return Embedding(_embed(_drawable(distances)), computed=True)
    points = np.array(instance.coordinates[:, :2])
    if instance.metric == "geo":
        points = points[:, ::-1]
    if instance.metric in ("geo", "great-circle"):
        east = (points[:, 0] - points[0, 0] + 180) % 360 - 180  # No tear at the date line.
        points = np.column_stack([east * np.cos(np.radians(points[:, 1].mean())), points[:, 1]])
    return Embedding(points, computed=False)


def _drawable(distances: Floats) -> Floats:
    """Make distances symmetric, go round closed roads, and tame huge costs."""
    shorter = np.minimum(distances, distances.T)
    if np.isinf(shorter).any() and len(shorter) <= MOST_LANDMARKS:
        detours = shorter
        for via in range(len(shorter)):
            detours = np.minimum(detours, detours[:, [via]] + detours[via])
        shorter = np.where(np.isinf(shorter), detours, shorter)
    lengths = shorter[(shorter > 0) & np.isfinite(shorter)]
    if not lengths.size:
        return np.zeros_like(shorter)
    usual = np.median(lengths)
    ordinary = shorter <= 100 * usual
    return np.where(ordinary, shorter, shorter[ordinary].max()) / usual


def _embed(distances: Floats) -> Floats:
    """Place nodes by classical scaling on landmarks; refine a small layout by majorisation.

    References
    ----------
    I. Borg and P. Groenen (2005). Modern Multidimensional Scaling, chapters 8 and 12.
    """
    size = len(distances)
    landmarks = np.linspace(0, size - 1, min(size, MOST_LANDMARKS)).astype(int)
    squares = np.square(distances[:, landmarks])
    centred = squares - squares[landmarks].mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-centred[landmarks] / 2)
    values, vectors = values[:-3:-1], vectors[:, :-3:-1]
    points = -centred @ vectors / 2 / np.sqrt(np.where(values > 1e-9, values, np.inf))
    points *= np.where(points[0] > 0, -1, 1)  # An eigenvector's sign is arbitrary.
    return _majorised(points, distances) if size <= MOST_LANDMARKS else points


def _majorised(points: Floats, distances: Floats) -> Floats:
    for _ in range(MAJORISATION_STEPS):
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        pull = np.divide(distances, apart, out=np.zeros_like(apart), where=apart > 1e-12)
        points = (pull.sum(axis=1)[:, None] * points - pull @ points) / len(points)
    return points
