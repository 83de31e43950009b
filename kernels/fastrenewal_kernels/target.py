"""What kernels need to know about the CPU that Numba compiles for."""

from numba import config
from numba.core.codegen import get_host_cpu_features

# The features are part of the cache's key, so a cached kernel always matches these constants.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES

REGISTER_LANES = 8 if "+avx512f" in _FEATURES else 4 if "+avx" in _FEATURES else 2
