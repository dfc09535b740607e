"""The dialect that each member speaks."""

from engine.model.orders import Member
from fixwire import FIX42, FIX50SP2, Dictionary, Session, builtin_dictionary
from gateway.config import MemberConfig
from gateway.dialect import Clock, Dialect
from gateway.dialects.cboe.dictionary import cboe_dictionary
from gateway.dialects.cboe.reader import CboeReader
from gateway.dialects.cboe.reporter import CboeReporter
from gateway.dialects.standard import fix42, fix50
from gateway.dialects.standard.informer import StandardInformer
from gateway.dialects.standard.reader import StandardReader
from gateway.dialects.standard.reporter import StandardReporter
from gateway.dialects.standard.wording import EXTENDED, WORDING, Wording
from gateway.directory import Directory


def dictionary_for(config: MemberConfig) -> Dictionary:
    return cboe_dictionary() if config.dialect == "cboe" else builtin_dictionary(config.fix_version)


def dialect_for(
    config: MemberConfig, member: Member, session: Session, directory: Directory, clock: Clock
) -> Dialect:
    if config.dialect == "cboe":
        return Dialect(
            CboeReader(config, member, directory, clock),
            CboeReporter(config, session, clock, directory.view),
            fix42.Informer42(config, session, clock, fix42.EXTENDED),
        )
    reader = StandardReader(config, member, directory, clock)
    if config.fix_version == FIX42:
        wording = fix42.EXTENDED if config.extensions else fix42.STOCK
        return Dialect(
            reader,
            fix42.Reporter42(config, session, clock, wording),
            fix42.Informer42(config, session, clock, wording),
        )
    if config.fix_version == FIX50SP2:
        words: Wording = fix50.EXTENDED if config.extensions else fix50.STOCK
        return Dialect(
            reader,
            fix50.Reporter50(config, session, clock, words),
            fix50.Informer50(config, session, clock, words),
        )
    words = EXTENDED if config.extensions else WORDING
    return Dialect(
        reader,
        StandardReporter(config, session, clock, words),
        StandardInformer(config, session, clock, words),
    )
