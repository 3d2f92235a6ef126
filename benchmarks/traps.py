"""A test on real traps: set the codling moth's first catch on the odd years, and predict the even ones.

python benchmarks/traps.py TRAPS.csv WEATHER.csv [--latitude DEGREES]

The traps' table has the columns date and moths; the weather is any that `pestrisk site` reads.

docs/validation.md gives the errors at Biglerville, Pennsylvania, whose data are from the GitHub repository
pakdamie/modeling_diapause_CM. In the 16 fitted years, degree-days erred by 3.6 days and the calendar by 3.2.
Weekly checks of the traps alone make an error of two days.
"""

import argparse
import logging
from pathlib import Path

import pandas as pd

import pestrisk
from pestrisk.species.schema import Species

# 50 and 88 °F, the thresholds of the orchard models. They are not fitted here.
THRESHOLDS = {"lower": 10, "upper": 31.1, "per_generation": 588}


def at_station(weather: Path, latitude: float, **sums: float) -> object:
    moth = Species(name="Cydia pomonella", source="A test", degree_days=THRESHOLDS | sums)
    return pestrisk.simulate_site(moth, weather=weather, latitude=latitude, warming=0)


def errors(traps: Path, weather: Path, latitude: float) -> tuple[float, pd.DataFrame]:
    """The degree-days that the odd years give, and each year's errors in days."""
    catches = pd.read_csv(traps, parse_dates=["date"])
    first = catches[catches.moths > 0].groupby(catches.date.dt.year).date.min()
    running = at_station(weather, latitude).daily.set_index("date").degree_days
    first = first[first.isin(running.index)]
    odd = first[first.index % 2 == 1]
    needed = float(running[odd].mean())
    events = at_station(weather, latitude, first_adults=needed).events
    predicted = events[events.event == "first adults"].set_index("year").earliest[first.index]
    calendar = round(odd.dt.day_of_year.mean()) - first.dt.day_of_year
    return needed, pd.DataFrame({"degree-days": (predicted - first).dt.days, "calendar": calendar})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("traps", type=Path)
    parser.add_argument("weather", type=Path)
    parser.add_argument("--latitude", type=float, default=39.9)
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    needed, table = errors(**vars(parser.parse_args()))
    print(f"First catch at {needed:.0f} °C·days")
    for name, years in (("odd", table[table.index % 2 == 1]), ("even", table[table.index % 2 == 0])):
        figures = {"mean error": years.abs().mean(), "largest": years.abs().max(), "bias": years.mean()}
        print(f"\n{len(years)} {name} years, {years.index.min()} to {years.index.max()}")
        print(pd.DataFrame(figures).round(1))


if __name__ == "__main__":
    main()
