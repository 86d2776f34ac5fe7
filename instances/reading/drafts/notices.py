"""Telling the user what was left out or assumed. The command prints it on standard error."""

import logging

import numpy as np

from ....core.arrays import Floats


def notice(text: str) -> None:
    logging.getLogger("routegap").warning("%s", text)


def look_like_degrees(points: Floats) -> bool:
    """Whether points with decimals fit on the globe, closer to each other than to the origin."""
    narrower, wider = sorted(np.abs(points[:, :2]).max(axis=0))
    if narrower > 90 or wider > 180 or np.mean(points % 1 != 0) <= 0.5:
        return False
    return bool(np.ptp(points, axis=0).max() < np.abs(np.median(points, axis=0)).max() > 1)
