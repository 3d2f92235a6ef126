"""Maps of where an insect pest can establish, from its temperature responses and a climate grid.

The names in `__all__` are the public API. Everything else may change between releases.
"""

import lazy_loader

# The names are listed in __init__.pyi, and imported on first use, so that the command line starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
