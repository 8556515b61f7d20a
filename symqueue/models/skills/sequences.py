"""The FCFS matching of a sequence of customers with a sequence of servers."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence


def fcfs_matches(
    serves: Sequence[Collection[int]], customers: Iterable[int], servers: Iterable[int]
) -> Iterator[tuple[int, int, int, int]]:
    """Each server in turn takes the first compatible customer who is still unmatched.

    Yields the two positions, counted from 0, then the type and the server. Customers are drawn
    only as they are needed. A server that finds nobody is passed over.
    """
    waiting: dict[int, deque[int]] = {i: deque() for own in serves for i in own}
    lines = [[(waiting[i], i) for i in own] for own in serves]
    coming = enumerate(customers)
    for n, j in enumerate(servers):
        first = min(((line[0], i) for line, i in lines[j] if line), default=None)
        if first:
            yield waiting[first[1]].popleft(), n, first[1], j
            continue
        for m, i in coming:
            if i in serves[j]:
                yield m, n, i, j
                break
            if i in waiting:
                waiting[i].append(m)
