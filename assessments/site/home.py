"""Where Baranov keeps its data, and where it finds its own files."""

import os
import secrets
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    """BARANOV_HOME, made if need be, and private to its owner."""
    home = Path(os.environ.get("BARANOV_HOME") or user_data_path("baranov", appauthor=False)).expanduser().resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    if home.stat().st_mode & 0o077:
        home.chmod(0o700)
    return home


def secret_key(home: Path) -> str:
    """This installation's own random key."""
    path = home / "secret_key"
    if not path.exists():
        # Written aside and then moved, so that a process starting at the same moment never reads half a key.
        draft = home / f"secret_key-{secrets.token_hex(8)}.tmp"
        draft.touch(0o600)
        draft.write_text(secrets.token_urlsafe(50), encoding="utf-8")
        try:
            draft.rename(path)
        except FileExistsError:  # On Windows. The other process came first, and may have its key open.
            draft.unlink()
    return path.read_text(encoding="utf-8").strip()


def bundled(name: str) -> Path:
    """`fixtures` or `migrations`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "bundled" / name
    return installed if installed.exists() else package.parent / name
