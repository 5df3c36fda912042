"""Where answers and compiled code are kept: one folder for each version of the oracle's source."""

import hashlib
import os
from pathlib import Path

import numba

SOURCE = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
ROOT = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "reactorsim-oracle"
FOLDER = ROOT / hashlib.sha256(SOURCE).hexdigest()[:16]

# Numba's own cache does not notice a change to a function that is called from another file.
numba.config.CACHE_DIR = str(FOLDER / "compiled")
compiled = numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)
