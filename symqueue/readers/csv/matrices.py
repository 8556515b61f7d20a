"""A chain or a table of skills from a CSV file.

Titles above the table and notes below it are passed over. Where a file could be read in two ways,
it is refused with the way to tell them apart.
"""

from pathlib import Path
from typing import Any

from symqueue.errors import located
from symqueue.models.chain.model import Chain
from symqueue.readers.csv.edges import read_edges
from symqueue.readers.csv.generators import read_matrix
from symqueue.readers.csv.sheets import read_sheet
from symqueue.readers.csv.skills import read_skills
from symqueue.readers.document import Document, document_of


def read_generator(path: Path) -> Document:
    fields = fields_from_csv("generator", path)
    with located(str(path)):
        return document_of(Chain(**fields), str(path)).validated()


def fields_from_csv(field: str, path: Path) -> dict[str, Any]:
    """A model's arguments, for its field "generator", "edges" or "skills" given as a file."""
    sheet = read_sheet(path)
    with located(str(path)):
        if field == "skills":
            return {"skills": read_skills(sheet)}
        if edges := read_edges(sheet, path):
            return {field: None, "edges": edges}
        return {field: None, "generator": read_matrix(sheet, path)}
