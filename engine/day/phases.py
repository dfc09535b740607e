"""A class's phases, and its underlying's limit state or trading pause (Rules 6.10, 6.11.03 and 6.39)."""

from engine import auctions
from engine.chores import CHANGE, OPEN
from engine.complex import entry as complex_entry
from engine.day import expiry, opening
from engine.events import ClassStatus
from engine.floor import Floor
from engine.model.books import ComplexBook, OptionClass
from engine.model.rows import CLASSES, SERIES
from engine.model.timers import MS, ROTATION_ENDS, Timer
from engine.reasons import Reason, RefusedError
from engine.simple import entry, sliding, stops
from engine.terms import LimitState, Phase


def set_phase(floor: Floor, option_class: OptionClass, phase: Phase) -> None:
    if phase is Phase.OPEN:
        raise RefusedError(Reason.BAD_TERMS, "a class opens through a rotation: ask for the phase 'rotation'")
    is_deferred = phase is Phase.ROTATION and option_class.limit_state is LimitState.PAUSED
    if is_deferred != option_class.awaits_pause_end:
        option_class.awaits_pause_end = is_deferred
        floor.mark(CLASSES, option_class.symbol)
    if is_deferred:
        phase = Phase.HALTED
    if phase is option_class.phase or (phase is Phase.ROTATION and option_class.phase is Phase.OPEN):
        return
    floor.chores.complete(expiry.job_name(option_class))
    was_open = option_class.phase is Phase.OPEN
    option_class.phase = phase
    option_class.rotation_ends_ns = 0
    announce(floor, option_class)
    if was_open:
        _stop_trading(floor, option_class)
    if phase is Phase.CLOSED:
        expiry.begin(floor, option_class, floor.day)
    elif phase is Phase.ROTATION:
        _begin_rotation(floor, option_class)


def announce(floor: Floor, option_class: OptionClass) -> None:
    floor.mark(CLASSES, option_class.symbol)
    floor.events.append(ClassStatus(option_class.symbol, option_class.phase, option_class.limit_state))


def _stop_trading(floor: Floor, option_class: OptionClass) -> None:
    floor.chores.effort -= CHANGE * len(option_class.series)
    for book in option_class.series.values():
        if book.open or book.waiting_for is not None:
            book.open = False
            book.waiting_for = None
            floor.mark(SERIES, book.symbol)
            floor.touch(book)
            opening.queue_at_limits(floor, book)
    for auction in list(floor.auctions.values()):
        order = auction.order
        if order.book.option_class is option_class:
            auctions.abandon(floor, auction, f"the class is now {option_class.phase}")
            if isinstance(order.book, ComplexBook):
                complex_entry.book_balance(floor, order.book, order)
            else:
                entry.resume(floor, order)


class RotationEnds(Timer):
    def __init__(self, option_class: OptionClass) -> None:
        super().__init__(option_class.rotation_ends_ns, ROTATION_ENDS, 0, option_class.symbol)
        self._option_class = option_class

    def ring(self, floor: Floor) -> None:
        if self._option_class.rotation_ends_ns == self.deadline_ns:
            end_rotation(floor, self._option_class)


def _begin_rotation(floor: Floor, option_class: OptionClass) -> None:
    option_class.rotation_ends_ns = floor.now_ns + option_class.rules.rotation_ms * MS
    floor.set_timer(RotationEnds(option_class))
    if not option_class.in_limit_state:
        return
    # No-bid orders from a previous day are in effect limit orders, and keep their priority.
    for orders in expiry.open_orders(option_class):
        for order in orders:
            if order.leaves and ((order.at_market and not order.dormant) or order.no_bid_day == floor.day):
                text = "the underlying is in a limit state at the rotation"
                floor.withdraw(order, Reason.LIMIT_STATE, text)


def end_rotation(floor: Floor, option_class: OptionClass) -> None:
    floor.chores.effort -= OPEN * len(option_class.series)
    option_class.phase = Phase.OPEN
    option_class.rotation_ends_ns = 0
    announce(floor, option_class)
    for book in option_class.series.values():
        opening.try_to_open(floor, book)
    complex_entry.wake_class(floor, option_class)


def set_limit_state(floor: Floor, option_class: OptionClass, state: LimitState) -> None:
    if state is option_class.limit_state:
        return
    option_class.limit_state = state
    is_trading = option_class.phase is Phase.OPEN or option_class.phase is Phase.ROTATION
    if option_class.awaits_pause_end or (is_trading and state is LimitState.PAUSED):
        set_phase(floor, option_class, Phase.ROTATION)  # in a pause, this halts the class until it ends
        return
    announce(floor, option_class)
    if option_class.in_limit_state:
        text = "the underlying has entered a limit state"
        for auction in floor.auctions.values():
            order = auction.order
            if order.book.option_class is option_class and order.at_market and auction.contra is None:
                floor.withdraw(order, Reason.LIMIT_STATE, text)
        for book in option_class.series.values():
            if book.has_slid:  # a released market order waits among these
                for order in sliding.every_slid(book):
                    if order.at_market:
                        floor.withdraw(order, Reason.LIMIT_STATE, text)
    else:
        for book in option_class.series.values():
            stops.recall_last_trade(floor, book)
