"""From kernels to object code, with Numba and LLVM. Loaded only when something is not in the cache."""
