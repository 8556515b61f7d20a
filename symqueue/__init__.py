"""Exact queueing mathematics: derive formulas, prove or refute your own, and write the appendix.

The names in `__all__` are the public interface. Each is imported when it is first used, so that the
command line starts quickly.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "SkillLoss": "models.skills.loss",
    "Overflow": "models.networks.overflow",
    "BirthDeath": "models.birth_death.model",
    "Queue": "models.queues.model",
    "Chain": "models.chain.model",
    "Coupling": "models.chain.coupling",
    "Matching": "models.skills.matching",
    "Staffing": "models.skills.staffing",
    "SkillQueue": "models.skills.queue",
    "load": "api.loading",
    "new": "api.loading",
    "derive": "api.formulas",
    "check": "api.formulas",
    "check_file": "api.formulas",
    "assert_holds": "api.formulas",
    "appendix": "api.appendices",
    "reproduce": "api.appendices",
    "plot": "api.plotting",
    "to_numpy": "api.plotting",
    "simulate": "api.simulating",
    "with_limits": "limits",
    "with_workers": "parallel",
    "SymqueueError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symqueue' has no attribute {name!r}")
    import_module("symqueue.api.notebook")  # lets objects typeset themselves in Jupyter
    return getattr(import_module(f"symqueue.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
