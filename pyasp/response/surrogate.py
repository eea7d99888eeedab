"""A cheap guess at the volume of a schedule, learnt from the simulations so far: a Gaussian process."""

import numpy as np

_STEP = 0.25
_NOISE = 0.02


def _kernel(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matérn 3/2 between two sets of scaled points, and its decay, which the gradient needs."""
    squares = (one**2).sum(1)[:, None] + (other**2).sum(1) - 2 * one @ other.T
    distance = np.sqrt(3 * np.maximum(squares, 0))
    decay = np.exp(-distance)
    return (1 + distance) * decay, decay


class Surrogate:
    """`scales` say how much a minute matters at each device. They are refined, and can start the next fit."""

    def __init__(
        self, minutes: np.ndarray, values: np.ndarray, scales: np.ndarray | None, steps: int
    ) -> None:
        self._points = minutes - (centre := minutes.mean(0))
        self._centre = centre
        self._values = (values - values.mean()) / (values.std() or 1)
        usual = 1 / (2 * np.sqrt(minutes.shape[1]) * (self._points.std() or 1))
        self.scales = np.full(minutes.shape[1], usual) if scales is None else scales
        for _ in range(steps):
            self.scales = self.scales * np.exp(_STEP * np.tanh(self._fit() / 4))
        self._fit()

    def _fit(self) -> np.ndarray:
        """Solve for the present scales, and return the gradient of the log-likelihood in their logarithms."""
        scaled = self._points * self.scales
        covariance, decay = _kernel(scaled, scaled)
        self._inverse = np.linalg.inv(covariance + _NOISE * np.eye(len(scaled)))
        self._weights = self._inverse @ self._values
        self._variance = max(float(self._values @ self._weights) / len(scaled), 1e-12)
        pull = (np.outer(self._weights, self._weights) / self._variance - self._inverse) * decay
        gradient = -3 * (pull.sum(1) @ scaled**2 - ((pull @ scaled) * scaled).sum(0))
        return gradient - np.log(self.scales / np.exp(np.log(self.scales).mean()))

    def hope(self, minutes: np.ndarray, daring: float) -> np.ndarray:
        """The guess for each row, less `daring` times its uncertainty. Lower is better."""
        covariance, _ = _kernel((minutes - self._centre) * self.scales, self._points * self.scales)
        unexplained = np.maximum(1 - ((covariance @ self._inverse) * covariance).sum(1), 0)
        return covariance @ self._weights - daring * np.sqrt(self._variance * unexplained)
