"""Life tables at one temperature regime: deterministic and stochastic."""
