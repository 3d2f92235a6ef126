"""ILCYM's risk indices.

Stages have a development rate r and a mortality m. Females have an oviposition rate o, a fecundity F and a
female ratio q. With the day's means of these, each day has R0 = q F Π(1 − m) and G = Σ 1/r + 1/o. The
generation index is the year's Σ 1/G, and the activity index is Σ max(0, log10(R0)/G).
"""
