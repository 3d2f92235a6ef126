"""One equation fitted to points, by least squares or binomial likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pestrisk.curves import Equation
from pestrisk.workflows.fit.statistics.points import TINY, Array, Points
from pestrisk.workflows.fit.statistics.starts import candidates, evaluate, from_free

STARTS = 24
NORMAL_95 = 1.959964


@dataclass(frozen=True)
class Regression:
    equation: Equation
    points: Points
    free: Array  # the estimates, on the log scale if positive and the logit scale if shares

    def __call__(self, temperature: ArrayLike) -> Array:
        return evaluate(self.equation, np.asarray(temperature, float), self.free)

    @property
    def estimates(self) -> Array:
        return from_free(self.equation, self.free)

    @cached_property
    def residuals(self) -> Array:
        return self.points.residuals(self(self.points.temperature))

    @property
    def misfit(self) -> float:
        """The residual sum of squares, or for shares the deviance."""
        return float(self.residuals @ self.residuals)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals) - len(self.free)

    @property
    def dispersion(self) -> float:
        """The residual variance; for shares, how many times the binomial variance it is, at least 1."""
        variance = self.misfit / self.degrees_of_freedom if self.degrees_of_freedom > 0 else np.nan
        return float(np.fmax(variance, 1)) if self.points.scale == "binomial" else variance

    @property
    def quantile(self) -> float:
        """Standard errors from the estimate to a 95 % limit."""
        if self.points.scale == "binomial" and self.dispersion == 1:
            return NORMAL_95
        return float(stats.t.ppf(0.975, self.degrees_of_freedom))

    def slopes(self, temperature: Array) -> Array:
        """(temperature, parameter): the curve's change with each free parameter."""
        steps = np.diag(_step_sizes(self.free))
        up, down = (evaluate(self.equation, temperature, self.free + side * steps) for side in (1, -1))
        return (up - down).T / (2 * np.diag(steps))

    @cached_property
    def free_covariance(self) -> Array | None:
        """None if the points leave a parameter, or the scatter, undetermined."""
        temperature = self.points.temperature
        jacobian = self.slopes(temperature) * self.points.weights(self(temperature))[:, None]
        lengths = np.linalg.norm(jacobian, axis=0)
        if not (np.isfinite([*lengths, self.dispersion]).all() and lengths.min() > TINY):
            return None
        _, singular, axes = np.linalg.svd(jacobian / lengths, full_matrices=False)
        if singular[-1] < 1e-7 * singular[0]:
            return None
        return self.dispersion * (axes.T / singular**2) @ axes / np.outer(lengths, lengths)

    @property
    def free_errors(self) -> Array:
        return self.free * np.nan if self.free_covariance is None else np.sqrt(np.diag(self.free_covariance))

    @property
    def standard_errors(self) -> Array:
        return self.free_errors * self.stretch

    @property
    def limits(self) -> Array:
        """(2, parameter): 95 % confidence limits."""
        return from_free(self.equation, self.free + np.outer([-1, 1], self.quantile * self.free_errors))

    def statistics(self, dispersion: float = 1.0) -> dict[str, float]:
        """Goodness of fit. The deviance of shares is divided by `dispersion`, which rival curves share."""
        n = len(self.residuals)
        k = len(self.free)
        left = self.degrees_of_freedom
        misfit = max(self.misfit, TINY**2)
        null = max(self.points.null_misfit(), TINY**2)
        lack = misfit / dispersion if self.points.scale == "binomial" else n * np.log(misfit / n)
        f = (null - misfit) / (k - 1) / (misfit / left) if left > 0 else np.nan
        return {
            "aicc": lack + 2 * k + (2 * k * (k + 1) / (left - 1) if left > 1 else np.nan),
            "msc": np.log(null / misfit) - 2 * k / n,
            "adjusted_r2": 1 - misfit / left / (null / (n - 1)) if left > 0 else np.nan,
            "f": f,
            "df1": k - 1,
            "df2": left,
            "p": stats.f.sf(f, k - 1, left),
            "misfit": self.misfit,
        }

    @property
    def stretch(self) -> Array:
        """Each parameter's change with its free form."""
        kinds = np.array(list(self.equation.domains.values()))
        value = self.estimates
        return np.where(kinds == "real", 1, np.where(kinds == "positive", value, value * (1 - value)))


def regress(equation: Equation, points: Points) -> Regression:
    """The best fit that descent finds from the most promising of many starts."""
    with np.errstate(all="ignore"):
        free = candidates(equation, points)
        for kept, steps in ((STARTS, 30), (3, 30), (1, 150)):
            order = np.argsort(_misfits(equation, points, free), kind="stable")
            free = _descend(equation, points, free[order[:kept]], steps)
    return Regression(equation, points, free[0])


def _residuals(equation: Equation, points: Points, free: Array) -> Array:
    residuals = points.residuals(evaluate(equation, points.temperature, free))
    return np.where(abs(residuals) < 1e30, residuals, 1e30)


def _misfits(equation: Equation, points: Points, free: Array) -> Array:
    return (_residuals(equation, points, free) ** 2).sum(-1)


def _descend(equation: Equation, points: Points, free: Array, steps: int) -> Array:
    """Levenberg–Marquardt from all starts at once, which SciPy would take one by one."""
    starts = np.arange(len(free))
    identity = np.eye(free.shape[1])
    probes = np.eye(len(identity) + 1, len(identity), -1)  # no step, then one in each parameter
    damping = np.full(len(free), 1e-2)
    for _ in range(steps):
        sizes = _step_sizes(free)[..., None]
        around = _residuals(equation, points, free[:, None] + sizes.mT * probes)
        residuals = around[:, 0]
        jacobian = (around[:, 1:] - around[:, :1]) / sizes
        lengths = np.linalg.norm(jacobian, axis=-1, keepdims=True) + TINY
        jacobian /= lengths
        trials = damping[:, None] * [0.01, 0.2, 1, 20]
        normal = (jacobian @ jacobian.mT)[:, None] + trials[..., None, None] * identity
        moves = np.linalg.solve(normal, (jacobian @ residuals[..., None])[:, None]) / lengths[:, None]
        tried = free[:, None] - moves[..., 0]
        misfits = _misfits(equation, points, tried)
        before = (residuals**2).sum(-1)
        best = misfits.argmin(-1)
        gain = before - misfits[starts, best]
        free = np.where(gain[:, None] > 0, tried[starts, best], free)
        damping = np.where(gain > 0, trials[starts, best], damping * 400).clip(1e-11, 1e8)
        if np.where(gain > 0, gain < 1e-10 * before, damping == 1e8).all():
            break
    return free


def _step_sizes(free: Array) -> Array:
    return 1e-7 * np.maximum(abs(free), 0.1)
