"""The dialect that each member speaks."""

from engine.model.orders import Member
from fixwire import FIX42, Session
from gateway.config import MemberConfig
from gateway.dialect import Clock, Dialect
from gateway.dialects.standard import fix42
from gateway.dialects.standard.informer import StandardInformer
from gateway.dialects.standard.reader import StandardReader
from gateway.dialects.standard.reporter import StandardReporter
from gateway.dialects.standard.wording import WORDING
from gateway.directory import Directory


def dialect_for(
    config: MemberConfig, member: Member, session: Session, directory: Directory, clock: Clock
) -> Dialect:
    reader = StandardReader(config, member, directory, clock)
    if config.fix_version == FIX42:
        wording = fix42.EXTENDED if config.extensions else fix42.STOCK
        return Dialect(
            reader,
            fix42.Reporter42(config, session, clock, wording),
            fix42.Informer42(config, session, clock, wording),
        )
    return Dialect(
        reader,
        StandardReporter(config, session, clock, WORDING),
        StandardInformer(config, session, clock, WORDING),
    )
