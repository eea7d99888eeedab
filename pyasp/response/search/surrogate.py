"""A cheap guess at the volume of a schedule, learnt from the simulations so far: a Gaussian process."""

import numpy as np

_STEP = 0.25
_NOISE = 0.02
_ADDITIVE = 3.0


def _joint(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matérn 3/2 between two sets of scaled points, and its decay, which the gradient needs."""
    squares = (one**2).sum(1)[:, None] + (other**2).sum(1) - 2 * one @ other.T
    distance = np.sqrt(3 * np.maximum(squares, 0))
    decay = np.exp(-distance)
    return (1 + distance) * decay, decay


def _covariance(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The joint effect of all minutes, plus each device's own, which carries over to unlike schedules."""
    own = np.zeros((len(one), len(other)))
    for here, there in zip(one.T, other.T, strict=True):
        levels, which = np.unique(here, return_inverse=True)
        own += np.exp(-np.abs(levels[:, None] - there))[which]
    return _joint(one, other)[0] + _ADDITIVE / one.shape[1] * own


def _gradient(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Of the joint part's log-likelihood, in the logarithm of each device's scale."""
    covariance, decay = _joint(points, points)
    inverse = np.linalg.inv(covariance + _NOISE * np.eye(len(points)))
    weights = inverse @ values
    pull = (np.outer(weights, weights) / max(values @ weights / len(points), 1e-12) - inverse) * decay
    return -3 * (pull.sum(1) @ points**2 - ((pull @ points) * points).sum(0))


class Surrogate:
    """`scales` say how much a minute matters at each device. They are refined, and can start the next fit."""

    def __init__(
        self, minutes: np.ndarray, values: np.ndarray, scales: np.ndarray | None, steps: int
    ) -> None:
        values = (values - values.mean()) / (values.std() or 1)
        if scales is None:
            spread = (minutes - minutes.mean(0)).std() or 1
            scales = np.full(minutes.shape[1], 1 / (2 * np.sqrt(minutes.shape[1]) * spread))
        for _ in range(steps):
            prior = np.log(scales).mean() - np.log(scales)  # no device is written off on little evidence
            scales = scales * np.exp(_STEP * np.tanh((_gradient(minutes * scales, values) + prior) / 4))
        self.scales = scales
        self._points = minutes * scales
        self._inverse = np.linalg.inv(_covariance(self._points, self._points) + _NOISE * np.eye(len(values)))
        self._weights = self._inverse @ values
        self._variance = max(float(values @ self._weights) / len(values), 1e-12)

    def hope(self, minutes: np.ndarray, daring: float) -> np.ndarray:
        """The guess for each row, less `daring` times its uncertainty. Lower is better."""
        covariance = _covariance(minutes * self.scales, self._points)
        unexplained = np.maximum(1 + _ADDITIVE - ((covariance @ self._inverse) * covariance).sum(1), 0)
        return covariance @ self._weights - daring * np.sqrt(self._variance * unexplained)
