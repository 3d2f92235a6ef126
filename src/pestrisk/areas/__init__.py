"""Regions, zones and hosts: the places that users bring, set on the grid."""
