"""One of the parts into which a study is cut for a job array."""

import heapq
import re
from collections.abc import Iterable
from typing import NamedTuple

from crossval.errors import CrossvalError
from crossval.power.plan import Task


class Shard(NamedTuple):
    number: int
    of: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", str(text))
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise CrossvalError(
                f"--shard is K/N, the Kth of N parts counted from 1, such as 2/8; not {text!r}"
            )
        return cls(int(match[1]), int(match[2]))

    def part(self, tasks: Iterable[Task]) -> list[Task]:
        """The largest task goes to whoever has the least work. The order of the study's lists has no say.

        Give it all the study's tasks, finished or not, so that every shard reaches the same division.
        """
        # A cell's chunks follow each other, so a law that is slower than it seems is spread over the shards.
        ordered = sorted(tasks, key=lambda task: (-round(task.work), task.cell.id, task.start))
        loads, mine = [(0, number) for number in range(1, min(self.of, len(ordered)) + 1)], []
        for task in ordered:
            load, number = loads[0]
            heapq.heapreplace(loads, (load + round(task.work), number))
            if number == self.number:
                mine.append(task)
        return mine
