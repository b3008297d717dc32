"""The product's settings, in a data folder of their own. BARANOV_TEST_POSTGRES=URL runs the suite on that server."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

# Never a developer's own installation.
for variable in [name for name in os.environ if name.startswith("BARANOV_") and not name.startswith("BARANOV_TEST_")]:
    del os.environ[variable]
os.environ["BARANOV_HOME"] = tempfile.mkdtemp(prefix="baranov-test-")
atexit.register(shutil.rmtree, os.environ["BARANOV_HOME"], ignore_errors=True)
os.environ["BARANOV_WORKERS"] = "2"
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "kernels"))
if POSTGRES := os.environ.get("BARANOV_TEST_POSTGRES"):
    os.environ["BARANOV_DATABASE_URL"] = POSTGRES

from assessments.site.settings import *  # noqa: E402, F403
from assessments.site.settings import DATABASES, HOME  # noqa: E402

# On disk, so that real processes can share it with the tests.
DATABASES["default"]["TEST"] = {"NAME": f"baranov_test_{os.getpid()}" if POSTGRES else str(HOME / "test.sqlite3")}
