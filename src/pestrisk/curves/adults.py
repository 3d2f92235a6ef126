"""Adults: rates of senescence and oviposition, in 1/day, eggs in a female's life, and the female ratio."""

from math import exp, sqrt

from pestrisk.curves.equation import equation


@equation("senescence", "Sporleder et al. 2022", positive=["curvature"])
def log_time_parabola(t: float, log_time_max: float, curvature: float, t_opt: float) -> float:
    """1 / exp(log_time_max − curvature (t_opt − T)²), the time held at one day or more"""
    return exp(min(0.0, curvature * (t_opt - t) ** 2 - log_time_max))


@equation("senescence", "Sporleder et al. 2016")
def linear_time(t: float, intercept: float, slope: float) -> float:
    """1 / (intercept + slope T), the time held at one day or more"""
    return 1 / max(1.0, intercept + slope * t)


@equation("senescence", "an exponential, as in ILCYM", positive=["r_zero"])
def exponential_rate(t: float, r_zero: float, k: float) -> float:
    """r_zero exp(k T), at most 1"""
    return min(1.0, r_zero * exp(k * t))


@equation("senescence", "the Arrhenius law", positive=["r25", "h_a"])
def arrhenius_rate(t: float, r25: float, h_a: float) -> float:
    """r25 exp(h_a / R (1/298.15 − 1/K)), at most 1"""
    return min(1.0, r25 * exp(h_a / 1.987 * (1 / 298.15 - 1 / (t + 273.15))))


@equation("senescence", "an exponential above a floor", positive=["r_min", "k"])
def floored_rate(t: float, r_min: float, k: float, t_double: float) -> float:
    """r_min (1 + exp(k (T − t_double))), at most 1"""
    return min(1.0, r_min * (1 + exp(k * (t - t_double))))


@equation("senescence", "the logistic of Davidson 1944", positive=["r_max", "k"])
def logistic_rate(t: float, r_max: float, k: float, t_half: float) -> float:
    """r_max / (1 + exp(−k (T − t_half)))"""
    return r_max / (1 + exp(-k * (t - t_half)))


@equation("senescence", "the catenary of Janisch 1932, for a rate", positive=["r_min", "k1", "k2"])
def catenary_rate(t: float, r_min: float, t_opt: float, k1: float, k2: float) -> float:
    """r_min (k2 exp(k1 (T − t_opt)) + k1 exp(−k2 (T − t_opt))) / (k1 + k2), at most 1"""
    return min(1.0, r_min * (k2 * exp(k1 * (t - t_opt)) + k1 * exp(-k2 * (t - t_opt))) / (k1 + k2))


@equation("fecundity", "Sporleder et al. 2022", positive=["log_eggs_max", "width"])
def log_gaussian_eggs(t: float, log_eggs_max: float, t_opt: float, width: float) -> float:
    """exp(log_eggs_max exp(−½ ((T − t_opt) / width)²))"""
    return exp(log_eggs_max * exp(-0.5 * ((t - t_opt) / width) ** 2))


@equation("fecundity", "Sporleder et al. 2016", positive=["curvature"])
def log_parabola_eggs(t: float, log_eggs_max: float, curvature: float, t_opt: float) -> float:
    """exp(log_eggs_max − curvature (t_opt − T)²)"""
    return exp(log_eggs_max - curvature * (t_opt - t) ** 2)


@equation("fecundity", "Gilioli et al. 2014", positive=["eggs_max", "half_width"])
def parabola_eggs(t: float, eggs_max: float, t_low: float, half_width: float) -> float:
    """eggs_max max(0, 1 − ((T − t_low − half_width) / half_width)²)"""
    return eggs_max * max(0.0, 1 - ((t - t_low - half_width) / half_width) ** 2)


@equation("fecundity", "the skewed parabola of Sporleder et al. 2016", positive=["alpha", "t_opt"])
def inverse_root_eggs(t: float, log_eggs_max: float, alpha: float, t_opt: float) -> float:
    """exp(log_eggs_max − alpha (1/√t_opt − 1/√T)²), and 0 at or below 0 °C"""
    return exp(log_eggs_max - alpha * (1 / sqrt(t_opt) - 1 / sqrt(t)) ** 2) if t > 0 else 0.0


@equation("fecundity", "the curve of Lamb 1992", positive=["eggs_max", "width_low", "width_high"])
def lamb_eggs(t: float, eggs_max: float, t_opt: float, width_low: float, width_high: float) -> float:
    """eggs_max exp(−½ ((T − t_opt) / w)²), where w is width_low below t_opt and width_high above"""
    return eggs_max * exp(-0.5 * ((t - t_opt) / (width_low if t < t_opt else width_high)) ** 2)


@equation("fecundity", "the curve of Janisch 1932", positive=["eggs_max", "k"])
def janisch_eggs(t: float, eggs_max: float, t_opt: float, k: float) -> float:
    """2 eggs_max / (exp(k (T − t_opt)) + exp(−k (T − t_opt)))"""
    return 2 * eggs_max / (exp(k * (t - t_opt)) + exp(-k * (t - t_opt)))


@equation("fecundity", "the curve of Brière et al. 1999", positive=["a"])
def briere_eggs(t: float, a: float, t_low: float, t_high: float) -> float:
    """a T (T − t_low) √(t_high − T) between t_low and t_high"""
    return a * t * (t - t_low) * sqrt(t_high - t) if max(t_low, 0.0) < t < t_high else 0.0


@equation("ratio", "logistic regression")
def logistic(t: float, intercept: float, slope: float) -> float:
    """1 / (1 + exp(−intercept − slope T))"""
    return 1 / (1 + exp(-intercept - slope * t))


@equation("ratio", "logistic regression")
def logistic_quadratic(t: float, intercept: float, slope: float, bend: float) -> float:
    """1 / (1 + exp(−intercept − slope T − bend T²))"""
    return 1 / (1 + exp(-intercept - slope * t - bend * t * t))
