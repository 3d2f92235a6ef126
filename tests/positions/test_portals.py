"""Coordinates as portals, survey apps and national surveys write them."""

import pytest


@pytest.mark.parametrize(
    ("header", "row", "columns", "place"),
    [
        ("id,dwc:decimalLatitude,dwc:decimalLongitude", "1,40.2,-3.5", None, [-3.5, 40.2]),
        ("coreid,idigbio:geoPoint", '1,"{""lat"": 40.2, ""lon"": -3.5}"', None, [-3.5, 40.2]),
        ("crop,geopoint", "maize,-1.3 36.8 1500.0 4.9", None, [36.8, -1.3]),
        ("id,coord", '1,"[-35.3, 149.1]"', "lat_lon=2", [149.1, -35.3]),
        ("地点,南纬,西经", "A,15.8,47.9", None, [-47.9, -15.8]),
        ("Site,N,W", "A,40.2,3.5", "lon=3,lat=2", [-3.5, 40.2]),
        ("Farm,Southings,Eastings", "A,35.3,149.1", "lon=3,lat=2", [149.1, -35.3]),
        ("Ort;Zone;Ostwert;Nordwert", "A;32U;32514716;5394126", None, [9.2, 48.7]),
        ("Site,MGA Zone,Easting,Northing", "A,55H,690941,6091665", None, [149.1, -35.3]),
        ("Site,MGA Zone,Easting,Northing", "A,55,690941,6091665", None, [149.1, -35.3]),
    ],
)
def test_places(places, header, row, columns, place):
    assert places(header, row, columns=columns) == place
