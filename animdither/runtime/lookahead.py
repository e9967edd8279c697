"""An iterator whose next items can be looked at before they are taken."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Generic, Self

from animdither.runtime.threads import Item


class Lookahead(Generic[Item]):
    def __init__(self, items: Iterator[Item]) -> None:
        self._items, self._is_wrapped = items, False
        self._waiting: deque[Item] = deque()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Item:
        return self._waiting.popleft() if self._waiting else next(self._items)

    def peek(self, count: int) -> list[Item]:
        """Fewer at the end."""
        self._waiting.extend(islice(self._items, max(0, count - len(self._waiting))))
        return list(islice(self._waiting, count))

    def put_back(self, item: Item) -> None:
        self._waiting.appendleft(item)

    def wrap_once(self, wrapper: Callable[[Iterator[Item]], Iterator[Item]]) -> None:
        """The items that have not been looked at come through it."""
        if not self._is_wrapped:
            self._items, self._is_wrapped = wrapper(self._items), True
