from symqueue.checking.domain.building import with_kinds
from symqueue.checking.domain.instances import Instance, expand

__all__ = ["Instance", "expand", "with_kinds"]
