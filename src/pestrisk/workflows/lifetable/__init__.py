"""Life tables at one temperature regime: deterministic and stochastic.

The method `lotka` follows a generation with the cohort model and solves Σ exp(−r x) lₓ mₓ = 1. ILCYM prints
that equation without its minus sign, which is a misprint. The method counts whole days, which adds half a day
to a stage, and its optimum is good to 0.1 °C. Random tables draw each insect's times, death, sex and
fecundity, but not the errors of the curves.

Sporleder et al. 2016 and 2022 use Maia's generation time, the mean age at laying. `approximate` uses the
indices' G, the sum of the scale times of the stages and of oviposition. Maia's would raise the whitefly's
highest λ by 0.006.

These results of `pestrisk lifetable` add to those of docs/validation.md. Published figures are in brackets.

    Species       Swing  λ above 1, °C            Highest λ     Optimum, °C
    B. tabaci     0                                             26.15 (26.4)
    B. tabaci     5      12.28–34.66 (12.1–34.9)  1.139         27.74 (27.7)
    S. tangolias  0                                             20.83 (21)
    S. tangolias  5      7.41–28.42 (6–29.5)      1.048 (1.05)  21.06 (21.5)

The whitefly paper's text has a highest λ of 1.163, which its printed parameters do not give. The mortality of
S. tangolias is refitted, and its agreement with the values of the 2016 paper's table 3 is untested. Its λ
crosses that of P. operculella at 16.55 °C. That paper's figure 6 has 15 °C, with another model of the second
moth.
"""
