"""Development rates from enzyme kinetics, in 1/day.

K is the temperature in kelvin. Enthalpies h are in cal/mol and all positive: papers print the one for cold
with a minus sign. Half of the enzyme is inactive at `kelvin_low` and at `kelvin_high`.
"""

from math import exp, log

from pestrisk.curves.equation import equation

R = 1.987  # cal/(mol K)
ZERO = 273.15
K25 = 298.15


@equation("development", "Sharpe and DeMichele 1977")
def sharpe_demichele(
    t: float, phi: float, h_a: float, s_low: float, h_low: float, s_high: float, h_high: float
) -> float:
    """K exp((phi − h_a/K) / R) / (1 + exp((h_low/K − s_low) / R) + exp((s_high − h_high/K) / R))"""
    # Each entropy moves in step with its enthalpy, so all six are drawn on the plain scale.
    k = t + ZERO
    active = (phi - h_a / k) / R
    cold, hot = (h_low / k - s_low) / R, (s_high - h_high / k) / R
    return k / (exp(-active) + exp(cold - active) + exp(hot - active))


@equation("development", "Schoolfield et al. 1981", positive=["rho25", "h_a", "h_low", "h_high"])
def schoolfield(
    t: float, rho25: float, h_a: float, h_low: float, kelvin_low: float, h_high: float, kelvin_high: float
) -> float:
    """rho25 A(298.15) / (1 + L + H)"""
    k = t + ZERO
    cold, hot = exp(h_low / R * (1 / k - 1 / kelvin_low)), exp(h_high / R * (1 / kelvin_high - 1 / k))
    return rho25 * k / K25 * exp(h_a / R * (1 / K25 - 1 / k)) / (1 + cold + hot)


@equation("development", "Schoolfield et al. 1981", positive=["rho25", "h_a", "h_high"])
def schoolfield_high(t: float, rho25: float, h_a: float, h_high: float, kelvin_high: float) -> float:
    """rho25 A(298.15) / (1 + H)"""
    k = t + ZERO
    hot = exp(h_high / R * (1 / kelvin_high - 1 / k))
    return rho25 * k / K25 * exp(h_a / R * (1 / K25 - 1 / k)) / (1 + hot)


@equation("development", "Schoolfield et al. 1981", positive=["rho25", "h_a", "h_low"])
def schoolfield_low(t: float, rho25: float, h_a: float, h_low: float, kelvin_low: float) -> float:
    """rho25 A(298.15) / (1 + L), held at 1 or less"""
    k = t + ZERO
    cold = exp(h_low / R * (1 / k - 1 / kelvin_low))
    return min(1.0, rho25 * k / K25 * exp(h_a / R * (1 / K25 - 1 / k)) / (1 + cold))


@equation("development", "Ikemoto 2005", positive=["rho_phi", "h_a", "h_low", "h_high"])
def ikemoto(
    t: float, rho_phi: float, h_a: float, h_low: float, kelvin_low: float, h_high: float, kelvin_high: float
) -> float:
    """rho_phi A(Kφ) / (1 + L + H), where Kφ is the intrinsic optimum, at which L + H is least"""
    k = t + ZERO
    best = (h_low + h_high) / (h_low / kelvin_low + h_high / kelvin_high - R * log(h_low / h_high))
    cold, hot = exp(h_low / R * (1 / k - 1 / kelvin_low)), exp(h_high / R * (1 / kelvin_high - 1 / k))
    return rho_phi * k / best * exp(h_a / R * (1 / best - 1 / k)) / (1 + cold + hot)
