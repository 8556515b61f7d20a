"""Running pdflatex, without shell escape and away from the user's files."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from symqueue.errors import SymqueueError
from symqueue.render.output import MARK

_PACKAGES = "texlive-latex-base texlive-latex-recommended texlive-pictures"
_INSTALL = f"install TeX Live (on Debian or Ubuntu: apt install {_PACKAGES})"
_SECONDS = 300
_FLAWS = re.compile(
    r"^(?:Overfull \\[hv]box.*|Missing character.*|LaTeX Warning: .*(?:undefined|multiply).*)", re.M
)


class Compiled(NamedTuple):
    pdf: bytes
    flaws: list[str]  # overfull boxes, undefined references and missing characters


def pdflatex() -> str:
    program = shutil.which("pdflatex")
    if program is None:
        raise SymqueueError(f"a PDF needs pdflatex; {_INSTALL}")
    return program


def compile_pdf(source: Path) -> Compiled:
    """Compile until the references settle. Only the PDF is kept, and the caller writes it."""
    command = [pdflatex(), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error"]
    with TemporaryDirectory() as folder:
        inputs = _searchable(source.parent.resolve(), Path(folder))
        settings = {
            "TEXINPUTS": os.pathsep.join([inputs, os.getenv("TEXINPUTS", "")]),
            "max_print_line": "1000",
        }
        # The copy has a name that TeX reads safely, whatever the user's file is called.
        copy = Path(folder, "symqueue-job.tex")
        copy.write_bytes(rf"\pdfinfo{{/Symqueue ({MARK})}}".encode() + source.read_bytes())
        for _ in range(3):
            log = _run([*command, f"./{copy.name}"], copy, settings, source)
            if "Rerun to get" not in log and "undefined references" not in log:
                break
        if not copy.with_suffix(".pdf").exists():
            raise SymqueueError("pdflatex made no pages of it", str(source))
        return Compiled(copy.with_suffix(".pdf").read_bytes(), _FLAWS.findall(log))


def _searchable(folder: Path, workplace: Path) -> str:
    """A folder's name for TeX's search path, in which : , $ and braces all have a meaning."""
    try:
        (workplace / "inputs").symlink_to(folder, target_is_directory=True)
    except OSError:  # Windows lets few users make links
        return str(folder)
    return "./inputs"


def _run(command: list[str], copy: Path, settings: dict[str, str], source: Path) -> str:
    try:
        run = subprocess.run(
            command,
            cwd=copy.parent,
            env={**os.environ, **settings},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SymqueueError(f"pdflatex did not finish in {_SECONDS} s", str(source)) from None
    file = copy.with_suffix(".log")
    log = (file.read_bytes() if file.exists() else run.stdout).decode(errors="replace")
    if run.returncode:
        cause = " ".join(re.findall(r"^(?:! |l\.\d+ ).*", log, re.M)[:2]).removeprefix("! ")
        advice = f"; {_INSTALL}" if re.search(r"\.(sty|cls)' not found", cause) else ""
        raise SymqueueError(f"pdflatex failed: {cause or log[-200:]}{advice}", str(source))
    return log
