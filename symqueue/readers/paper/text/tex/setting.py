"""What a document has declared so far, apart from the meanings of its commands."""

from dataclasses import dataclass, field
from pathlib import Path

from symqueue.readers.paper.text.tex.macros.tokens import Token
from symqueue.readers.paper.text.tex.vocabulary import VERBATIM


@dataclass
class Setting:
    in_math: bool = False
    in_markdown: bool = False
    in_preamble: bool = False
    in_document: bool = False
    in_program: bool = False  # a package that does more than define notation
    in_publishers_file: bool = False  # only its simple definitions are taken
    in_built_in: bool = False  # our own definitions are being read
    is_global: bool = False  # \global stands before the next assignment
    is_protected: bool = False  # \protected does
    doubt: str = ""  # why the formula that is being read may not be what TeX sets
    spelled_out: Token | None = None  # the latest command that \csname has made
    theorems: dict[str, str] = field(default_factory=dict)  # printed titles, by environment
    verbatim: set[str] = field(default_factory=lambda: set(VERBATIM))
    packages: set[str] = field(default_factory=set)
    included_only: set[str] | None = None
    at_begin_document: list[Token] = field(default_factory=list)
    main_folder: str = ""  # where TeX would run, seen from the file that is checked
    chapter: Path | None = None  # reading stops where this file is included
    preamble_only: bool = False  # reading stops at \begin{document}
