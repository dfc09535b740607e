"""Rows that remember which of them changed, so that a turn journals only those."""

from copy import copy
from typing import Generic, TypeVar

from engine.model.rows import Key, Tables, read_table

K = TypeVar("K", int, str)
R = TypeVar("R")


class Table(Generic[K, R]):
    """After changing a row in place, `put` it again."""

    def __init__(self, name: str, row_type: type[R]) -> None:
        self.name = name
        self.rows: dict[K, R] = {}
        self._row_type = row_type
        self._changed: dict[K, None] = {}

    def put(self, key: K, row: R) -> None:
        self.rows[key] = row
        self._changed[key] = None

    def delete(self, keys: list[K]) -> None:
        for key in keys:
            del self.rows[key]
            self._changed[key] = None
        self.rows = dict(self.rows.items())  # a dictionary keeps its size when its entries go

    @property
    def has_changes(self) -> bool:
        return len(self._changed) > 0

    def take_changes(self) -> dict[Key, object]:
        changed, self._changed = self._changed, {}
        return {key: copy(self.rows.get(key)) for key in changed}

    def image(self) -> dict[Key, object]:
        return {key: copy(row) for key, row in self.rows.items()}

    def restore(self, tables: Tables) -> None:
        keys: list[K] = list(tables.get(self.name, {}))  # type: ignore[arg-type]
        self.rows = dict(zip(keys, read_table(tables, self.name, self._row_type), strict=True))
