"""Mortality, matrices and tests, after Naranjo 2018."""
