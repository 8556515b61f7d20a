"""Writing appendices: of a user's file, and of the published sources that come with the package."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from symqueue.api.formulas import field_for
from symqueue.api.loading import Subject, as_document, load
from symqueue.appendices.keys import slug
from symqueue.appendices.outline import Outliner
from symqueue.appendices.parts import SECTIONS, Outline
from symqueue.checking.claims import Repair, Result
from symqueue.errors import SymqueueError
from symqueue.models.base import choice
from symqueue.parallel import run_all
from symqueue.readers.files import read_text
from symqueue.render import output
from symqueue.render.latex import compiling
from symqueue.render.pages import Layout, collection, pages

_PACKAGE = Path(__file__).resolve().parent.parent
_COLLECTION = "appendices.tex"


@dataclass(frozen=True)
class Report:
    """What was written. `verdicts` holds each source's results.

    `flaws` are pdflatex's warnings, and the reasons why any result is left out.
    """

    files: list[Path]
    verdicts: dict[str, list[Result]]
    text: str = field(repr=False)
    flaws: list[str] = field(default_factory=list)


def appendix(
    model: Subject,
    out: str | PathLike[str] | None = None,
    *,
    quantities: Iterable[object] = (),
    sections: Iterable[str] = SECTIONS,
    set: Mapping[Any, object] | None = None,
    numeric: bool = False,
    digits: int | None = None,
    fragment: bool = False,
    markdown: bool = False,
    width: float | str | None = None,
    columns: int = 1,
    prefix: str | None = None,
    max_terms: int = Layout.max_terms,
    template: str | PathLike[str] | None = None,
    macros: str | PathLike[str] | None = None,
    pdf: bool = False,
    force: bool = False,
) -> Report:
    """Write the appendix of a model or a file to `out`, in LaTeX or, for .md, in Markdown.

    The keywords are the options of `symqueue appendix`. Without `out`, the appendix is only the
    report's `text`; a macro file or a file of long formulas is still written.
    """
    document = as_document(model).set(set or {})
    path = Path(out if out is not None else f"{Path(document.place).stem or 'appendix'}.tex")
    markdown = markdown or path.suffix.lower() in (".md", ".markdown")
    if not markdown and path.suffix.lower() not in (".tex", ".ltx"):
        raise SymqueueError("an appendix is a .tex or a .md file; --pdf adds a PDF", str(path))
    if pdf and (markdown or fragment or out is None):
        raise SymqueueError("--pdf needs --out FILE.tex, and a whole document, not a fragment")
    layout = Layout.of(width, columns, fragment, markdown, max_terms)
    own = None if template is None else (str(template), read_text(Path(template)))
    names = sections.split(",") if isinstance(sections, str) else sections
    chosen = tuple(choice(name, SECTIONS, "sections") for name in names)
    if out is not None:
        _check_targets([path, *([Path(macros)] if macros else [])], pdf, force)
    asked = [quantities] if isinstance(quantities, str) else quantities
    sources = [*map(document.translate, asked)]
    outline = Outliner(document, sources, chosen, field_for(numeric, digits)).outline()
    texts = pages(outline, path, slug(prefix or path.stem) or "appendix", layout, own, macros)
    report = Report([], {path.stem: _verdicts(outline)}, texts[path], outline.omissions)
    if out is None:
        del texts[path]
    return _written(report, texts, path if pdf else None, force)


def reproduce(
    out: str | PathLike[str] = "latex_out", *, pdf: bool = False, force: bool = False
) -> Report:
    """Derive and check the published sources, and write a fragment for each and one document."""
    main, layout = Path(out, _COLLECTION), Layout()
    if Path(out).exists() and not Path(out).is_dir():
        raise SymqueueError("this is not a folder", str(out))
    sources = {file: Path(out, f"{file.stem}.tex") for file in derivation_files()}
    _check_targets([main, *sources.values()], pdf, force)
    texts = {main: collection([path.stem for path in sources.values()], layout)}
    jobs = sorted(sources.items(), key=lambda job: -job[0].stat().st_size)  # the long ones first
    done = dict(zip(dict(jobs), run_all(_reproduced, jobs, "sources"), strict=True))
    verdicts = {file.stem: done[file][0] for file in sources}
    texts |= {path: text for file in sources for path, text in done[file][1].items()}
    return _written(Report([], verdicts, texts[main]), texts, main if pdf else None, force)


def _reproduced(job: tuple[Path, Path]) -> tuple[list[Result], dict[Path, str]]:
    file, path = job
    outline = Outliner(load(file)).outline()
    return _verdicts(outline), pages(outline, path, file.stem, Layout(fragment=True))


def derivation_files() -> list[Path]:
    """They lie inside an installed package, and beside it in a checkout."""
    for folder in (_PACKAGE / "derivations", _PACKAGE.parent / "derivations"):
        if found := sorted(folder.glob("*.toml")):
            return found
    raise SymqueueError("this installation has no derivations folder; install symqueue again")


def _verdicts(outline: Outline) -> list[Result]:
    return [_settled(claim.result) for claim in outline.claims]


def _settled(result: Result) -> Result:
    """A result that can leave its process. Only a surprise is worth the search for a repair."""
    repair = Repair() if result.claim.expect == "refuted" else result.repair
    correction = None if result.correction is None else _settled(result.correction)
    return replace(result, correction=correction, find_repair=partial(Repair, **vars(repair)))


def _check_targets(paths: list[Path], pdf: bool, force: bool) -> None:
    """Fail before the work, not after it. The first path is the one to compile."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise SymqueueError("the macros need a file of their own", str(paths[-1]))
    if pdf:
        compiling.pdflatex()
    for path in [*paths, *[paths[0].with_suffix(".pdf")] * pdf]:
        output.refuse_to_overwrite(path, force)


def _written(report: Report, texts: Mapping[Path, str], main: Path | None, force: bool) -> Report:
    """Write the texts, and compile `main` if there is one."""
    output.write_all({path: output.marked(x, path.suffix) for path, x in texts.items()}, force)
    if main is None:
        return replace(report, files=list(texts))
    compiled, pdf = compiling.compile_pdf(main), main.with_suffix(".pdf")
    output.write_all({pdf: compiled.pdf}, force)
    return replace(report, files=[*texts, pdf], flaws=[*report.flaws, *compiled.flaws])
