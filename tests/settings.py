"""The product's settings, in a data folder of their own. BARANOV_TEST_POSTGRES=URL runs the suite on that server."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

# Never a developer's own installation.
for variable in [name for name in os.environ if name.startswith("BARANOV_") and not name.startswith("BARANOV_TEST_")]:
    del os.environ[variable]
os.environ["BARANOV_HOME"] = tempfile.mkdtemp(prefix="baranov-test-")
atexit.register(shutil.rmtree, os.environ["BARANOV_HOME"], ignore_errors=True)
os.environ["BARANOV_WORKERS"] = "2"
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "kernels"))
# Container images often forbid bytecode, and each of a hundred processes would then compile the product again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
if POSTGRES := os.environ.get("BARANOV_TEST_POSTGRES"):
    os.environ["BARANOV_DATABASE_URL"] = POSTGRES

from assessments.site.settings import *  # noqa: E402, F403
from assessments.site.settings import DATABASES, HOME  # noqa: E402

# On disk, so that real processes can share it with the tests.
DATABASES["default"]["TEST"] = {"NAME": f"baranov_test_{os.getpid()}" if POSTGRES else str(HOME / "test.sqlite3")}
if not POSTGRES:
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"

# These hold in the tests' own process. The servers that they start have the product's settings.
PASSWORD_HASHERS = ["tests.hashing.QuickHasher"]
WHITENOISE_AUTOREFRESH = True  # or each test's client would first list every static file
