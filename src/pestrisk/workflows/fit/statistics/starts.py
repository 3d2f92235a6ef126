"""Start values, so that no user is asked for any: many plausible curves, each brought to the data's level."""

import numpy as np
from scipy.special import expit, logit

from pestrisk.curves import Equation
from pestrisk.curves.enzymes import K25, ZERO, R
from pestrisk.workflows.fit.statistics.points import TINY, Array, Points

CANDIDATES = 3000
# These, when they come first, set a curve's height and are solved for.
LEVELS = {
    *("a", "b", "c", "psi", "phi", "d_min", "degree_days", "r_max", "r_min", "r_zero", "r25", "rho25"),
    *("rho_phi", "eggs_max", "log_eggs_max", "log_time_max"),
}
SHAPES = {
    **dict.fromkeys(["k", "k1", "k2"], (0.02, 1.0)),
    **dict.fromkeys(["width", "width_low", "width_high", "half_width"], (2.0, 25.0)),
    **dict.fromkeys(["spread", "spread_low", "spread_high"], (0.5, 10.0)),
    **dict.fromkeys(["delta_t", "delta_low"], (0.5, 10.0)),
    **dict.fromkeys(["h_low", "h_high"], (25e3, 150e3)),
    "h_a": (4e3, 30e3),
    "rho": (0.02, 0.25),
    "kappa": (5.0, 1000.0),
    "d": (8.0, 80.0),
    "n": (0.7, 4.0),
    "m": (0.2, 5.0),
    "offset": (0.01, 1.3),
    "curvature": (1e-4, 0.1),
    "alpha": (1e-4, 3e3),
    "m_min": (0.005, 0.8),
    "h": (0.002, 1.0),
}


def to_free(equation: Equation, parameters: Array) -> Array:
    """Parameters (along the last axis) on the scales on which they have no bounds."""
    scales = {"real": np.asarray, "positive": np.log, "share": logit}
    return np.stack(
        [scales[kind](parameters[..., i]) for i, kind in enumerate(equation.domains.values())], -1
    )


def from_free(equation: Equation, free: Array) -> Array:
    parameters = free.copy()
    for i, kind in enumerate(equation.domains.values()):
        if kind == "positive":
            parameters[..., i] = np.exp(free[..., i].clip(-60, 60))
        elif kind == "share":
            parameters[..., i] = expit(free[..., i].clip(-12, 12))
    return parameters


def evaluate(equation: Equation, temperature: Array, free: Array) -> Array:
    """A curve for each set of free parameters: (..., parameter) gives (..., temperature)."""
    parameters = from_free(equation, free)
    return equation(temperature, *(parameters[..., i, None] for i in range(free.shape[-1])))


def candidates(equation: Equation, points: Points) -> Array:
    """(candidate, parameter), on the free scales. The same data always give the same ones."""
    drawn = _draw(equation, points, np.random.default_rng(0))
    free = to_free(equation, np.column_stack([drawn[name] for name in equation.parameters]))
    if equation.parameters[0] not in LEVELS:
        return free

    def height(free: Array) -> Array:
        return np.log(evaluate(equation, points.temperature, free).mean(-1) + TINY**2)

    nudge = 0.01 * np.eye(free.shape[1])[0]
    for _ in range(2):
        now = height(free)
        slope = (height(free + nudge) - now) / nudge[0]
        free[:, 0] += (np.log(points.value.mean() + TINY) - now) / np.where(abs(slope) > 0.01, slope, np.inf)
    return free


def _draw(equation: Equation, points: Points, random: np.random.Generator) -> dict[str, Array]:
    alive = points.temperature[points.value > 0] if points.value.any() else points.temperature
    low, high = points.span if points.scale == "binomial" else (alive.min(), alive.max())

    def between(least: float, most: float) -> Array:
        return random.uniform(least, most, CANDIDATES)

    def spread(least: float, most: float) -> Array:
        return np.exp(between(np.log(least), np.log(most)))

    drawn = {name: spread(*limits) for name, limits in SHAPES.items() if name in equation.domains}
    drawn |= {name: np.full(CANDIDATES, 5.0 if name.startswith("log_") else 1e-4) for name in LEVELS}
    drawn |= {name: between(max(low - 2, 1), max(high + 5, 2)) for name in ("t_opt", "t_half", "t_double")}
    drawn |= {
        "t_low": low - spread(0.2, 25),
        "t_high": high + spread(0.05, 20),
        "t_cold": between(low - 5, (low + high) / 2),
        "t_hot": between((low + high) / 2, high + 5),
        "kelvin_low": ZERO + between(low - 8, low + 8),
        "kelvin_high": ZERO + between(high - 10, high + 8),
    }
    # In these equations, parameters make a plausible curve only in step with each other.
    if equation.name == "sharpe_demichele":
        drawn["phi"] = drawn["h_a"] / K25 - R * np.log(K25)
        drawn |= {f"s_{end}": drawn[f"h_{end}"] / drawn[f"kelvin_{end}"] for end in ("low", "high")}
    elif equation.name == "lactin1":
        drawn["delta_t"] = 1 / (drawn["rho"] + spread(1e-6, 0.02))
    elif equation.name == "lactin2":
        drawn["rho"] = points.value.max() * spread(0.02, 0.15)
        drawn["offset"] = np.exp(drawn["rho"] * drawn["t_low"])
    elif equation.name == "linear_time":
        cold, hot = (spread(0.2, 5) / points.value.mean() for _ in range(2))
        drawn["slope"] = (hot - cold) / (high - low)
        drawn["intercept"] = cold - drawn["slope"] * low
    elif equation.process == "ratio":
        drawn["slope"] = between(-0.2, 0.2)
        drawn["bend"] = np.zeros(CANDIDATES)
        drawn["intercept"] = between(-2, 2) - drawn["slope"] * (low + high) / 2
    elif equation.name == "quadratic":
        top = between(0.05, 1)
        middle = drawn["t_opt"]
        bend = -top / spread(4, 60) ** 2
        drawn |= {"p1": bend, "p2": -2 * bend * middle, "p3": top + bend * middle**2}
    return drawn
