"""The ecoclimatic index of a CLIMEX table, by equations inferred from its published output.

docs/methods.md gives the equations. These rules complete them:

- Where this model decides, a cell without an index is transient if its growth index reaches the index's
  threshold and a generation can be completed.
- `ecoclimatic_factor` is the largest stress, if that takes a greater share of the index than the lack of
  growth does. Otherwise it is the side of temperature or moisture whose correction would add most growth. A
  stress of two causes counts as too wet or too dry. This is the `limiting_factor` where no limit is exceeded.
- A series is run by calendar years, and a run of stressful weeks goes on from the year before. The south's
  last year is left out, as it is for degree-days.
- Where no rain can be had, only temperature acts.
- `--sensitivity` divides PDD and the rates of stress by its factor.
"""
