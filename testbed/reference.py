"""Where the reference data lies. It is other people's data, so it is not part of this repository."""

import os
from pathlib import Path


def reference_folder() -> Path:
    """`MOVEUP_REFERENCE_DATA`, or `shared/data` beside the checkout. The folder may not exist."""
    return Path(os.environ.get("MOVEUP_REFERENCE_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
