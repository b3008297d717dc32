"""A stock's code, made from its name in someone else's file."""

import hashlib
import re
import unicodedata

LONGEST_CODE = 100


def stock_code(name: str) -> str:
    """A name that is a code already stays as it is; any other becomes lower-case words joined by hyphens."""
    if re.fullmatch(rf"[A-Za-z0-9][A-Za-z0-9._-]{{0,{LONGEST_CODE - 1}}}", name):
        return name
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    slug = "-".join(re.findall(r"[a-z0-9]+", letters.lower()))
    if slug and len(slug) <= LONGEST_CODE and not any(letter.isalpha() and not letter.isascii() for letter in letters):
        return slug
    # Letters were lost, so a digest keeps two such names apart.
    return f"{slug[: LONGEST_CODE - 9] or 'stock'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
