"""Simulated weather, and the means to write it as services and loggers do."""

from datetime import date

import numpy as np
import pandas as pd

from pestrisk.weather.hints import Hints
from pestrisk.weather.stations import read_weather

FIRST_DAY = date(2023, 1, 20)
DAYS = pd.date_range(FIRST_DAY, periods=45)
LOW = (np.arange(45) * 0.4 - 4).round(1)
HIGH = (LOW + 8 + np.arange(45) % 3).round(1)
HOURS = pd.date_range("2023-05-20", periods=72, freq="h")
READINGS = (18 - 6 * np.cos(np.arange(72) / 24 * 2 * np.pi) + np.arange(72) // 24).round(1)


def daily(header, *rows, footer="", low=LOW, high=HIGH):
    """In `rows`: the date d, the extremes a and b in °C, A and B in tenths, fa and fb in °F, and more."""
    lines = [
        row.format(
            d=d, a=a, b=b, A=round(a * 10), B=round(b * 10), fa=a * 1.8 + 32, fb=b * 1.8 + 32,
            mean=round((a + b) / 2, 1), ground=round(a - 3, 1), n=n,
        )
        for n, (d, a, b) in enumerate(zip(DAYS, low, high, strict=True), 1)
        for row in rows
    ]  # fmt: skip
    return "\n".join([header, *lines, footer])


def hourly(header, *rows, footer=""):
    """In `rows`: the time d, the reading t in °C, T in tenths and f in °F, and another temperature."""
    lines = [
        row.format(d=d, t=t, T=round(t * 10), f=t * 1.8 + 32, other=round(t - 5, 1), n=n)
        for n, (d, t) in enumerate(zip(HOURS, READINGS, strict=True), 1)
        for row in rows
    ]
    return "\n".join([header, *lines, footer])


def read(folder, content, **hints):
    """`content` is a file's text, or several by name."""
    files = content if isinstance(content, dict) else {"weather.txt": content}
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return read_weather([folder / name for name in files], Hints(**hints))


def assert_days(weather):
    np.testing.assert_array_equal(weather.dates, DAYS.to_numpy("datetime64[D]"))
    np.testing.assert_allclose([weather.tmin, weather.tmax], [LOW, HIGH], atol=1e-6)


def assert_hours(weather):
    np.testing.assert_array_equal(weather.dates, HOURS[::24].to_numpy("datetime64[D]"))
    np.testing.assert_allclose(weather.readings[:, ::4].ravel(), READINGS, atol=1e-6)


def with_fifth_maximum(header, row, cell, **more):
    """That day's maximum is the mean of its neighbours', so filling it gives it back."""
    return daily(header, row, high=np.where(np.arange(45) == 4, 77.7, HIGH), **more).replace("77.7", cell)
