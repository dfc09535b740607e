"""What can be known to be wrong with a script before any request has come."""

from typing import Final

from engine.reasons import Reason, RefusedError
from strikeline.core.house.rows import Do, On, Script, ScriptStep

MAX_STEPS: Final = 100
NEED_THE_ORDER: Final = (Do.FILL, Do.CANCEL, Do.BUST, Do.CORRECT)


def check_script(script: Script) -> None:
    if not 0 < len(script.steps) <= MAX_STEPS:
        raise RefusedError(Reason.BAD_REQUEST, f"a script has 1 to {MAX_STEPS} steps")
    earlier: list[ScriptStep] = []
    for step in script.steps:
        if why := _why_impossible(script.on, earlier, step):
            raise RefusedError(Reason.BAD_REQUEST, f"step {len(earlier) + 1} ({step.do}) {why}")
        earlier.append(step)


def adjusts(script: Script) -> bool:
    """Returns whether the script busts or corrects a fill."""
    return any(step.do is Do.BUST or step.do is Do.CORRECT for step in script.steps)


def _why_impossible(on: On, earlier: list[ScriptStep], step: ScriptStep) -> str:
    done = [each.do for each in earlier]
    is_answered = Do.ACCEPT in done or Do.REJECT in done
    if is_answered and step.do in (Do.ACCEPT, Do.REJECT, Do.PENDING):
        return "comes after the request has been answered"
    if on is On.NEW and step.do in NEED_THE_ORDER and Do.ACCEPT not in done:
        return "needs the order, so a step before it must accept the order"
    if step.do is Do.FILL or step.do is Do.CANCEL:
        if Do.CANCEL in done or (on is On.CANCEL and Do.ACCEPT in done):
            return "comes after the order has been cancelled"
        if any(each.do is Do.FILL and each.quantity is None for each in earlier) and on is not On.REPLACE:
            return "comes after a fill of all that was left"
    return ""
