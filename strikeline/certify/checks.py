"""What a check is, and how it ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from inspect import cleandoc
from typing import TYPE_CHECKING, Final, Literal

from strikeline.certify.wire import Seen

if TYPE_CHECKING:
    from strikeline.certify.examiner import Examiner

DISCLAIMER: Final = "This is Strikeline's own examination. It is no real venue's certification."

Part = Literal["session", "orders", "storm"]
Outcome = Literal["passed", "failed", "skipped"]
Procedure = Callable[["Examiner"], str]


class Failure(Exception):
    """The client did wrong. `cure` replaces the check's usual advice."""

    def __init__(self, what: str, *proof: Seen | None, cure: str = "") -> None:
        super().__init__(what)
        self.proof = [each for each in proof if each is not None]
        self.cure = cure


class Skip(Exception):
    """There is no evidence either way."""


@dataclass(frozen=True)
class Check:
    part: Part
    name: str
    expected: str
    cure: str
    run: Procedure  # it returns the evidence for a pass, or raises Failure or Skip


@dataclass(frozen=True)
class Result:
    check: Check
    outcome: Outcome
    finding: str
    seconds: float
    ladder: Sequence[Seen] = ()
    proof: Sequence[Seen] = ()
    cure: str = ""


class Checks(list[Check]):
    """One part's checks, in the order in which they run."""

    def __init__(self, part: Part) -> None:
        self._part: Part = part

    def add(self, expected: str, cure: str) -> Callable[[Procedure], Procedure]:
        """Returns a decorator. `expected` completes the sentence "The client must …"."""

        def register(run: Procedure) -> Procedure:
            self.append(Check(self._part, run.__name__, expected, " ".join(cleandoc(cure).split()), run))
            return run

        return register
