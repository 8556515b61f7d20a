"""The verdicts on a whole document, whether it lists claims or is a paper."""

from symqueue.checking.claims import Result
from symqueue.checking.verdicts import check_claims
from symqueue.readers.document import Document


def checked(document: Document) -> list[Result]:
    """The results of a model file's claims, or of those rows of a paper that have a verdict."""
    if document.paper is None:
        return check_claims(document.claims, document.namespace)
    from symqueue.checking.argument.checker import check_paper

    return list(check_paper(document.paper).results)
