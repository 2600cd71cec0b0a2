"""Correlation, phase-locking and dimension analyses of intracranial EEG."""

import lazy_loader

from conneeg._cache_folders import provide_cache_folders
from conneeg._moved import keep_old_names

__version__ = "0.2.0"

keep_old_names()
provide_cache_folders()

# The public names are listed in __init__.pyi and load on first use, which keeps the import quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
