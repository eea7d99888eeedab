"""A cheap guess at the harm of a schedule, learnt from the simulations so far.

The whole depends on every device, but what one neighbourhood draws depends on a few. So the consumers are put
in groups that rise and fall together, and each group has a Gaussian process that learns which devices it heeds.
"""

import numpy as np

from pyasp.response.planning.schedule import NEVER

_GROUPS = 12
_STEPS, _STEP = 8, 0.6  # of the fit, in the logarithm of a device's weight
_PRIOR = 0.15  # pulls a weight back, so that no device is written off on little evidence
_NOISE = 0.003
_ROUGHNESS = 1.0
_SOFT = 0.3  # the share of the best schedules, among which the logarithm is nearly straight


def _grouped(parts: np.ndarray) -> np.ndarray:
    """The sums of columns that go together. Those that never change are dropped."""
    spread = np.abs(parts - np.median(parts, axis=0)).mean(0)
    if not spread.any():
        return parts.sum(1, keepdims=True)
    parts, spread = parts[:, spread > 0], spread[spread > 0]
    shapes = _standard(_softened(parts)[0])[0]
    likeness = [shapes.T @ shapes[:, spread.argmax()] / len(parts)]
    while len(likeness) < _GROUPS and (unlike := spread * (0.9 - np.max(likeness, axis=0))).max() > 0:
        likeness.append(shapes.T @ shapes[:, unlike.argmax()] / len(parts))
    return parts @ np.eye(len(likeness))[np.argmax(likeness, axis=0)]


def _softened(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Harm has cliffs, beside which the differences among good schedules would vanish but for a logarithm."""
    excess = values - values.min(0)
    offset = np.quantile(excess, _SOFT, axis=0) + 0.3 * excess.mean(0) + 1e-9
    return np.log(excess + offset), offset


def _standard(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    mean, spread = values.mean(0), values.std(0) + 1e-9
    return (values - mean) / spread, mean, spread


class Surrogate:
    """`minutes` has a row for each schedule, and `parts` the shares of its harm."""

    def __init__(self, minutes: np.ndarray, parts: np.ndarray) -> None:
        self._usual = float(np.median(minutes[minutes != NEVER])) + 1 if (minutes != NEVER).any() else 1.0
        self._points = self._earliness(minutes)
        self._unit = np.sqrt(self._points.var(0).sum()) or 1.0
        values, self._mean, self._spread = _standard(_softened(_grouped(parts))[0])
        self._fit(values.T[:, :, None])

    def _fit(self, values: np.ndarray) -> None:
        """Climb each group's likelihood, from weights that are all alike."""
        apart = self._apart(self._points)
        first = np.log(0.25 * len(self._points) ** 2 / max(apart.sum(), 1e-9))
        self._weights = np.full((len(values), len(apart)), np.exp(first))
        for _ in range(_STEPS):
            covariance = self._condition(apart, values)
            slack = self._pull * self._pull.transpose(0, 2, 1) / self._variance[:, None] - self._inverse
            slopes = (slack * covariance).reshape(len(values), -1) @ apart.reshape(len(apart), -1).T
            gradient = _PRIOR * (first - np.log(self._weights)) - 0.5 * self._weights * slopes
            self._weights = self._weights * np.exp(_STEP * np.tanh(gradient))
        self._condition(apart, values)

    def _condition(self, apart: np.ndarray, values: np.ndarray) -> np.ndarray:
        covariance = self._covariance(apart)
        self._inverse = np.linalg.inv(covariance + _NOISE * np.eye(len(self._points)))
        self._pull = self._inverse @ values
        self._variance = np.maximum((values * self._pull).mean(1), 1e-12)
        return covariance

    def hope(self, minutes: np.ndarray, daring: float) -> np.ndarray:
        """The guess for each row, less `daring` times its uncertainty, and less a constant. Lower is better."""
        covariance = self._covariance(self._apart(self._earliness(minutes)))
        guess = np.exp((covariance @ self._pull)[:, :, 0] * self._spread[:, None] + self._mean[:, None])
        unexplained = np.maximum(1 - ((covariance @ self._inverse) * covariance).sum(2), 0)
        doubt = (guess * self._spread[:, None]) ** 2 * self._variance * unexplained
        return guess.sum(0) - daring * np.sqrt(doubt.sum(0))

    def _earliness(self, minutes: np.ndarray) -> np.ndarray:
        """A minute matters the more the earlier it is, and a device that is left out is just very late."""
        return self._usual / (self._usual + minutes)

    def _apart(self, points: np.ndarray) -> np.ndarray:
        """By device, row and simulated schedule. The square carries a trend on, and the rest allows for steps."""
        gap = np.abs(points.T[:, :, None] - self._points.T[:, None, :]).astype(np.float32) / np.float32(
            self._unit
        )
        return gap * (gap + np.float32(_ROUGHNESS))

    def _covariance(self, apart: np.ndarray) -> np.ndarray:
        exponent = self._weights.astype(np.float32) @ apart.reshape(len(apart), -1)
        return np.exp(-exponent).reshape(-1, *apart.shape[1:]).astype(float)
