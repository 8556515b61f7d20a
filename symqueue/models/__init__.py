"""The models, one file a system. `KINDS` is their registry; a kind is imported when first used."""

from importlib import import_module
from typing import TYPE_CHECKING

from symqueue.errors import SymqueueError, suggestion

if TYPE_CHECKING:
    from symqueue.models.base import Model

KINDS = {
    "skill-loss": "skills.loss.SkillLoss",
    "overflow": "networks.overflow.Overflow",
    "birth-death": "birth_death.model.BirthDeath",
    "queue": "queues.model.Queue",
    "chain": "chain.model.Chain",
    "coupling": "chain.coupling.Coupling",
    "matching": "skills.matching.Matching",
    "staffing": "skills.staffing.Staffing",
    "skill-queue": "skills.queue.SkillQueue",
}


def model_class(kind: str) -> "type[Model]":
    key = kind.strip().lower().replace("_", "-").replace(" ", "-")
    if key not in KINDS:
        hint = suggestion(key, KINDS) or f"; the kinds are {', '.join(KINDS)}"
        raise SymqueueError(f'there is no kind of model called "{kind}"{hint}')
    module, _, name = KINDS[key].rpartition(".")
    return getattr(import_module(f"{__name__}.{module}"), name)
