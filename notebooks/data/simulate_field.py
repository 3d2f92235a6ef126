"""Write field-simulated.csv: 44 SIMULATED whitefly life tables. No insect was observed.

The design and the mean mortality of each stage resemble Naranjo 2018. The rest is invented: predation of
the fourth instar is higher "after", and parasitism rises with that instar's density.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

INSECTS = 200  # eggs, and as many first instars
TABLES = {1997: 4, 1998: 5, 1999: 4, 2001: 4, 2002: 4, 2003: 4, 2004: 2}
TABLES |= {2005: 4, 2006: 2, 2007: 2, 2008: 3, 2009: 3, 2010: 3}
CAUSES = ("dislodgement", "predation", "parasitism", "inviability", "unknown")
SMALL_NYMPH = {"dislodgement": 0.08, "predation": 0.1, "unknown": 0.03}
MARGINAL = {
    "egg": {"dislodgement": 0.17, "predation": 0.2, "inviability": 0.09},
    "N1": SMALL_NYMPH,
    "N2": SMALL_NYMPH,
    "N3": SMALL_NYMPH,
    "N4": {"dislodgement": 0.16, "predation": 0.32, "parasitism": 0.2, "unknown": 0.17},
}
SAMPLE = {"egg": 0, "N1": 1, "N2": 1, "N3": 2, "N4": 2}  # small nymphs are counted together, as are large


def simulate(seed=2018):
    random, rows = np.random.default_rng(seed), []
    for year, tables in TABLES.items():
        treatment = "before" if year < 2000 else "after"
        season = random.normal(0, 0.6) + np.log([12, 6, 2, 4])
        densities = np.exp(season + random.normal(0, 0.5, (tables + 1, 4))).round(2)
        for number in range(1, tables + 1):
            now, before = densities[number], densities[number - 1]
            temperature = random.uniform(27, 31)
            cohort = {"cohort": f"simulated {year}-{number}", "treatment": treatment, "year": year}
            facts = {
                "species": "bemisia-tabaci-wagner",
                "temperature": round(temperature, 1),
                "adult_temperature": round(temperature + random.uniform(-1, 1), 1),
                "adult_density": now[3],
            }
            shifts = {
                ("N4", "predation"): 0.7 * (treatment == "after"),
                ("N4", "parasitism"): 0.5 * np.log(now[2] / 2),
            }
            alive = INSECTS
            for stage, rates in MARGINAL.items():
                alive = INSECTS if stage == "N1" else alive
                row = cohort | {"stage": stage, "entering": alive} | {f"died_{cause}": 0 for cause in CAUSES}
                for cause, rate in rates.items():
                    chance = expit(logit(rate) + shifts.get((stage, cause), 0) + random.normal(0, 0.4))
                    row[f"died_{cause}"] = random.binomial(alive, chance)
                    alive -= row[f"died_{cause}"]
                rows.append(
                    row | facts | {"density": now[SAMPLE[stage]], "previous_density": before[SAMPLE[stage]]}
                )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    simulate().to_csv(Path(__file__).with_name("field-simulated.csv"), index=False, lineterminator="\n")
