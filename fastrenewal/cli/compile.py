"""``fastrenewal compile``."""

import importlib

import fastrenewal_kernels as kernels

from .._core.running.progress import progress


def compile_kernels() -> None:
    """Compile every kernel now, so that no later run has to: for images and clusters."""
    exercises = importlib.import_module(".exercises", __package__).EXERCISES  # They import NumPy.
    if kernels.jit.IS_DISABLED:
        raise ValueError("nothing can be compiled while NUMBA_DISABLE_JIT is set")
    folder = kernels.caching.writable_folder()
    if folder is None:
        raise ValueError("no folder for the compiled kernels can be written; set NUMBA_CACHE_DIR to one")
    kernels.jit.always_compile = True
    with progress("Compiling every kernel", len(exercises)) as advance:
        for exercise in exercises:
            exercise()
            advance(1)
    if lost := [each.name for each in kernels.jit.KERNELS if not kernels.caching.holds(each.name)]:
        raise ValueError(f"could not keep these kernels in {folder}: {', '.join(lost)}")
    print(f"{len(kernels.jit.KERNELS)} compiled kernels are in {folder}")
