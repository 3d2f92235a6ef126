"""Development rates, in 1/day. Each is 0 wherever its formula would go negative or rise again."""

from math import exp, log, sqrt

from pestrisk.curves.equation import equation


@equation("development", "Janisch 1932", positive=["d_min", "k1", "k2"])
def janisch(t: float, d_min: float, t_opt: float, k1: float, k2: float) -> float:
    """2 / (d_min (exp(k1 (T − t_opt)) + exp(−k2 (T − t_opt))))"""
    return 2 / (d_min * (exp(k1 * (t - t_opt)) + exp(-k2 * (t - t_opt))))


@equation("development", "Janisch 1932", positive=["d_min", "k"])
def janisch_symmetric(t: float, d_min: float, t_opt: float, k: float) -> float:
    """2 / (d_min (exp(k (T − t_opt)) + exp(−k (T − t_opt))))"""
    return 2 / (d_min * (exp(k * (t - t_opt)) + exp(-k * (t - t_opt))))


@equation("development", "Taylor 1981", positive=["r_max", "width"])
def taylor(t: float, r_max: float, t_opt: float, width: float) -> float:
    """r_max exp(−½ ((T − t_opt) / width)²)"""
    return r_max * exp(-0.5 * ((t - t_opt) / width) ** 2)


@equation("development", "Ratkowsky et al. 1982", positive=["b"])
def ratkowsky(t: float, b: float, t_low: float) -> float:
    """(b (T − t_low))² above t_low"""
    return (b * max(t - t_low, 0.0)) ** 2


@equation("development", "Brière et al. 1999", positive=["a"])
def briere1(t: float, a: float, t_low: float, t_high: float) -> float:
    """a T (T − t_low) √(t_high − T) between t_low and t_high"""
    # With a threshold below 0 °C the product would turn positive again in the frost.
    return a * t * (t - t_low) * sqrt(t_high - t) if max(t_low, 0.0) < t < t_high else 0.0


@equation("development", "Brière et al. 1999", positive=["a", "m"])
def briere2(t: float, a: float, t_low: float, t_high: float, m: float) -> float:
    """a T (T − t_low) (t_high − T)^(1/m) between t_low and t_high"""
    return a * t * (t - t_low) * (t_high - t) ** (1 / m) if max(t_low, 0.0) < t < t_high else 0.0


@equation("development", "Campbell et al. 1974", positive=["degree_days"])
def linear(t: float, degree_days: float, t_low: float) -> float:
    """(T − t_low) / degree_days above t_low"""
    return max(t - t_low, 0.0) / degree_days


@equation("development", "Lamb et al. 1984; Lamb 1992", positive=["r_max", "width_low", "width_high"])
def lamb(t: float, r_max: float, t_opt: float, width_low: float, width_high: float) -> float:
    """r_max exp(−½ ((T − t_opt) / w)²), where w is width_low below t_opt and width_high above"""
    return r_max * exp(-0.5 * ((t - t_opt) / (width_low if t < t_opt else width_high)) ** 2)


@equation("development", "Davidson 1944", positive=["r_max", "k"])
def davidson(t: float, r_max: float, k: float, t_half: float) -> float:
    """r_max / (1 + exp(−k (T − t_half)))"""
    return r_max / (1 + exp(-k * (t - t_half)))


@equation("development", "Stinner et al. 1974", positive=["c", "k"])
def stinner(t: float, c: float, k: float, t_half: float, t_opt: float) -> float:
    """c / (1 + exp(−k (T − t_half))) up to t_opt, and its mirror image above"""
    return c / (1 + exp(-k * (t_opt - abs(t - t_opt) - t_half)))


@equation("development", "Logan et al. 1976, equation 6", positive=["psi", "rho", "delta_t"])
def logan6(t: float, psi: float, rho: float, t_high: float, delta_t: float) -> float:
    """psi (exp(rho T) − exp(rho t_high − (t_high − T) / delta_t)) below t_high"""
    if t >= t_high:
        return 0.0
    return psi * max(0.0, exp(rho * t) - exp(rho * t_high - (t_high - t) / delta_t))


@equation("development", "Logan et al. 1976, equation 10", positive=["c", "kappa", "rho", "delta_t"])
def logan10(t: float, c: float, kappa: float, rho: float, t_high: float, delta_t: float) -> float:
    """c (1 / (1 + kappa exp(−rho T)) − exp(−(t_high − T) / delta_t))"""
    return c * max(0.0, 1 / (1 + kappa * exp(-rho * t)) - exp(-(t_high - t) / delta_t))


@equation("development", "Hilbert and Logan 1983", positive=["psi", "d", "delta_t"])
def hilbert_logan(t: float, psi: float, d: float, t_low: float, t_high: float, delta_t: float) -> float:
    """psi ((T − t_low)² / ((T − t_low)² + d²) − exp(−(t_high − T) / delta_t)) above t_low"""
    above = max(t - t_low, 0.0)
    return psi * max(0.0, above**2 / (above**2 + d**2) - exp(-(t_high - t) / delta_t))


@equation("development", "Lactin et al. 1995", positive=["rho", "delta_t"])
def lactin1(t: float, rho: float, t_high: float, delta_t: float) -> float:
    """exp(rho T) − exp(rho t_high − (t_high − T) / delta_t) below t_high"""
    return max(0.0, exp(rho * t) - exp(rho * t_high - (t_high - t) / delta_t)) if t < t_high else 0.0


@equation("development", "Lactin et al. 1995", positive=["rho", "delta_t", "offset"])
def lactin2(t: float, rho: float, t_high: float, delta_t: float, offset: float) -> float:
    """exp(rho T) − exp(rho t_high − (t_high − T) / delta_t) − offset below t_high"""
    return max(0.0, exp(rho * t) - exp(rho * t_high - (t_high - t) / delta_t) - offset) if t < t_high else 0.0


@equation("development", "Ratkowsky et al. 1983", positive=["b", "k"])
def ratkowsky2(t: float, b: float, t_low: float, t_high: float, k: float) -> float:
    """(b (T − t_low) (1 − exp(k (T − t_high))))² between t_low and t_high"""
    return (b * (t - t_low) * (1 - exp(k * (t - t_high)))) ** 2 if t_low < t < t_high else 0.0


@equation("development", "Kontodimas et al. 2004", positive=["a"])
def kontodimas(t: float, a: float, t_low: float, t_high: float) -> float:
    """a (T − t_low)² (t_high − T) between t_low and t_high"""
    return a * (t - t_low) ** 2 * (t_high - t) if t_low < t < t_high else 0.0


@equation("development", "Analytis 1977", positive=["a", "n", "m"])
def analytis(t: float, a: float, t_low: float, t_high: float, n: float, m: float) -> float:
    """a (T − t_low)^n (t_high − T)^m between t_low and t_high"""
    return a * (t - t_low) ** n * (t_high - t) ** m if t_low < t < t_high else 0.0


@equation("development", "Yin et al. 1995, as in Shi et al. 2016", positive=["r_max"])
def beta(t: float, r_max: float, t_low: float, t_opt: float, t_high: float) -> float:
    """r_max (t_high − T) / (t_high − t_opt) ((T − t_low) / (t_opt − t_low))^((t_opt − t_low) / (t_high − t_opt))"""  # noqa: E501
    if not (t_low < t < t_high and t_low < t_opt < t_high):
        return 0.0
    rise, fall = t_opt - t_low, t_high - t_opt
    return r_max * (t_high - t) / fall * ((t - t_low) / rise) ** (rise / fall)


@equation("development", "Wang and Engel 1998", positive=["r_max"])
def wang_engel(t: float, r_max: float, t_low: float, t_opt: float, t_high: float) -> float:
    """r_max (2 u − u²), u = ((T − t_low) / (t_opt − t_low))^n, with n such that u = 2 at t_high"""
    if not (t_low < t < t_high and t_low < t_opt < t_high):
        return 0.0
    u = ((t - t_low) / (t_opt - t_low)) ** (log(2) / log((t_high - t_low) / (t_opt - t_low)))
    return r_max * max(0.0, 2 * u - u**2)


@equation("development", "Shi et al. 2011", positive=["c", "k1", "k2"])
def performance1(t: float, c: float, t_low: float, t_high: float, k1: float, k2: float) -> float:
    """c (1 − exp(−k1 (T − t_low))) (1 − exp(k2 (T − t_high))) between t_low and t_high"""
    return c * (1 - exp(-k1 * (t - t_low))) * (1 - exp(k2 * (t - t_high))) if t_low < t < t_high else 0.0


@equation("development", "Shi et al. 2011", positive=["c", "k"])
def performance2(t: float, c: float, t_low: float, t_high: float, k: float) -> float:
    """c (T − t_low) (1 − exp(k (T − t_high))) between t_low and t_high"""
    return c * (t - t_low) * (1 - exp(k * (t - t_high))) if t_low < t < t_high else 0.0


@equation("development", "Damos and Savopoulou-Soultani 2008", positive=["a", "n"])
def damos(t: float, a: float, t_high: float, n: float) -> float:
    """a (t_high / 10 − T / 10) (T / 10)^n between 0 °C and t_high"""
    return a * (t_high - t) / 10 * (t / 10) ** n if 0 < t < t_high else 0.0


@equation("development", "Régnière et al. 2012", positive=["psi", "rho", "delta_low", "delta_t"])
def regniere(
    t: float, psi: float, rho: float, t_low: float, t_high: float, delta_low: float, delta_t: float
) -> float:
    """psi (exp(rho x) − (1 − x/s) exp(−rho x / delta_low) − x/s exp(rho s − (s − x) / delta_t)), x = T − t_low, s = t_high − t_low"""  # noqa: E501
    if not t_low < t < t_high:
        return 0.0
    x, span = t - t_low, t_high - t_low
    cold, hot = exp(-rho * x / delta_low), exp(rho * span - (span - x) / delta_t)
    return psi * max(0.0, exp(rho * x) - (1 - x / span) * cold - x / span * hot)
