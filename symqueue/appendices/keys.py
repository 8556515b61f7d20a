"""Names for labels, macros and files, made from any text."""

import re
import unicodedata

from symqueue.formula.names import GREEK


def slug(text: str) -> str:
    """Letters and digits joined by hyphens: safe as a label, a macro's key or a file name."""
    spelt = "".join(
        f" {unicodedata.name(c).split()[-1].lower()} " if c in GREEK.values() else c for c in text
    )
    bare = "".join(c for c in unicodedata.normalize("NFKD", spelt) if not unicodedata.combining(c))
    return "-".join(re.findall(r"[A-Za-z0-9]+", bare.replace("lamda", "lambda")))
