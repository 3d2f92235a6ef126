"""Eight cells at once: the vector type, its mathematics and numba's set-up. No biology.

Curves are numba ufuncs that fill tables, and kernels read only tables, so a new species or draw needs no
compilation. Kernels advance eight or sixteen cells at once. Every lane runs the same instructions, so a
neighbour never changes a value. A stage's cohorts share one clock, which makes a day's departures a dot
product, and lets the PBDM's hour cost the same however many cohorts live.

Kernels are built of `@inline` steps, which cannot raise or allocate. They use numba's internals, so
pyproject.toml caps its version, and CI runs the oldest and the newest allowed. They do not run with the
compiler off: debug against plain.py, plain_seasons.py, plain_soil.py and plain_climex.py in benchmarks/.
"""
