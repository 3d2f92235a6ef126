"""First adults as forecast in spring, and as mapped, against the years as they turned out.

python benchmarks/forecasts.py STATIONS_DAILY.csv

The table has the columns station, latitude, date, tmin and tmax, in whole years without 29 February.

These results add to those of docs/validation.md. Each range spans the three species, and dates that had
already passed are left out. Forecasts were on average 2.1 to 3.3 days late on 15 February, 2.2 to 3.2 days
late on 15 April, and 0.4 to 0.6 days early on 15 May. With five earlier years of weather, those of 15 April
were 1.4 to 2.1 days late, erred by 4.1 to 5.0 days, and their interval held 85 to 91 % of the dates. These
stations lie about 0.5 °C above their cells, which makes their forecasts late.

The mapped trap date is judged without a lead from catches. It was typically 12 to 14 days early. Its margin
allows for the warming since those years.
"""

import argparse
import logging
import tempfile
from pathlib import Path

import pandas as pd
from first_catches import without_catches

import pestrisk

SPECIES = ("agrilus-planipennis", "popillia-japonica", "cydia-pomonella")
DAYS = ("02-15", "04-15", "05-15")
LONGITUDES = {
    "Basel": 7.58,
    "Biglerville": -77.25,
    "De Bilt": 5.18,
    "Dresden": 13.75,
    "Dusseldorf": 6.77,
    "Heathrow": -0.45,
    "Kassel": 9.44,
    "Ljubljana": 14.51,
    "Maastricht": 5.77,
    "Montelimar": 4.73,
    "Montréal": -73.5,
    "Muenchen": 11.54,
    "Oslo": 10.72,
    "Perpignan": 2.87,
    "Roma": 12.58,
    "Saskatoon": -106.75,
    "Stockholm": 18.05,
    "Tours": 0.73,
}


def first_adults(species: str, weather: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """By site, the event of its last year."""
    weather.groupby("site")[["lon", "latitude"]].first().to_csv(folder / "at.csv")
    weather[["site", "date", "tmin", "tmax"]].to_csv(folder / "weather.csv", index=False)
    events = pestrisk.simulate_site(species, weather=folder / "weather.csv", at=folder / "at.csv").events
    last = events["year"] == events["site"].str[-4:].astype(int)
    return events[last & (events["event"] == "first adults")].set_index("site")


def with_earlier_years(weather: pd.DataFrame, years: int) -> pd.DataFrame:
    """A site for each year of each station, with so many years before it."""
    return pd.concat(
        own[own["year"].between(year - years, year)].assign(site=f"{name} {year}", last=year)
        for name, own in weather.groupby("station")
        for year in own["year"].unique()[years:]
    )


def scores(told: pd.DataFrame, truth: pd.Series) -> dict[str, float]:
    """Of the dates that were still to come."""
    told = told[told["earliest_is_forecast"]].join(truth.rename("truth"), how="inner")
    late = (told["earliest"] - told["truth"]).dt.days
    inside = (told["earliest_from"] <= told["truth"]) & ~(told["truth"] > told["earliest_to"])
    return {"dates": len(told), "late": late.mean(), "error": late.abs().mean(), "inside": inside.mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("stations", type=Path)
    weather = pd.read_csv(parser.parse_args().stations).query("station in @LONGITUDES")
    weather = weather.assign(lon=weather["station"].map(LONGITUDES), year=weather["date"].str[:4].astype(int))
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    forecasts, maps = {}, {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for species in SPECIES:
            truth = first_adults(species, with_earlier_years(weather, 0), folder)["earliest"]
            mapped = pestrisk.simulate_site(without_catches(species), at=folder / "at.csv", warming=0).sites
            mapped = mapped.set_index("site")
            ahead = (truth.dt.day_of_year - mapped["set_traps_by"].where(lambda day: day > 0)).dropna()
            maps[species] = {"years": len(ahead), "in time": (ahead >= 0).mean(), "days": ahead.median()}
            for years, day in [*((0, day) for day in DAYS), (5, DAYS[1])]:
                record = with_earlier_years(weather, years)
                record = record[record["date"] <= record["last"].astype(str) + "-" + day]
                forecasts[species, years, day] = scores(first_adults(species, record, folder), truth)
    print(pd.DataFrame(forecasts).T.rename_axis(["species", "earlier years", "made on"]).round(2))
    print(pd.DataFrame(maps).T.round(2))


if __name__ == "__main__":
    main()
