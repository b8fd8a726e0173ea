"""San Francisco for tests. Ask for the `shared_data` fixture first, so that a test skips where the data is absent."""

from testbed.san_francisco_region import (
    FITTED_DAYS,
    SCORED_DAYS,
    build_san_francisco,
    calls_file,
    san_francisco_calls,
    san_francisco_region,
)

__all__ = [
    "FITTED_DAYS",
    "SCORED_DAYS",
    "build_san_francisco",
    "calls_file",
    "san_francisco_calls",
    "san_francisco_region",
]
