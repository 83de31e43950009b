"""What kernels need to know about the CPU. A wrong guess costs only speed."""

import numpy as np

# NumPy is asked, since Numba may never be imported.
_FEATURES = np.show_config("dicts").get("SIMD Extensions", {})
_NAMES = {*_FEATURES.get("baseline", ()), *_FEATURES.get("found", ())}
_LANES = {"AVX512F": 8, "X86_V4": 8, "AVX": 4, "X86_V3": 4}

REGISTER_LANES = max(_LANES.get(name, 2) for name in _NAMES | {""})
