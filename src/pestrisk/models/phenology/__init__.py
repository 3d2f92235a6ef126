"""Degree-day phenology, after DDRP.

A day gives the area between the thresholds under a triangle or a sine. The method `average` gives (min +
max)/2 − lower, with max held at the upper threshold, and 0 once min passes that. On normals, spells make a
day's degree-days the mean of three days, shifted by 0 and by ± √3 × 0.45 times the sum of the spreads of
minima and maxima, with the weights 2/3, 1/6 and 1/6.

Overwintering cohorts are equal bins of the middle 99 % of their distribution. Each moves on by at most one
stage a day, and carries the remaining degree-days over. Generations are 1/Σ(a stage's sum / its yearly
degree-days). On entering the sensitive stage, the share Φ((critical day length − day length)/sd) of each
generation goes into diapause. Day length is that of Forsythe et al. 1995, with the sun 1.5° below the
horizon. Event dates are those of the insects that stay active.

DDRP runs on daily weather from 1 January. To map the world, we also run on normals, and name a southern year
for the July in which it begins. A season that a series cuts short is left out. Where no season is whole, a
grid's year stands for every year, and a station's record gives the sums, with dates only as far as it goes.

Where there is no winter to start from, and for a species that winters as an adult, reports say that adults
are there all year. A station without a whole year is taken to have no winter if it lies within the tropics.

In tests/models/test_ddrp.py, sums agree with DDRP's within 0.02 °C·days and diapause within 0.002, and
degree-days agree with UC IPM's within their rounding. The one event that differs is Eurygaster's, which its
file explains. At northern stations, normals with spells gave the first adults of daily weather within 3.0
days on average.
"""
