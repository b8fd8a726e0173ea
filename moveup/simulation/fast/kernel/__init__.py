"""The part of the fast model that Numba compiles. Start at `loop`; `state` has the data that all of it shares.

To step through it as plain Python, set NUMBA_DISABLE_JIT=1. Numba 0.68 cannot always type `:=`, so none is used.
"""
