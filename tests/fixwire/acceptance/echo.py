"""The application that the scripts expect: it sends orders and security definitions straight back."""

from contextlib import asynccontextmanager

from fixwire import FIXT11, SOH, Hub, MemoryArchive, Refusal, Session, tags
from fixwire.session.session import UNSUPPORTED_MESSAGE_TYPE
from fixwire.transport import Driver, listen


class Echo:
    def __init__(self, dictionary):
        self.hub = Hub(MemoryArchive())
        name = "TW" + dictionary.version[4:].replace(".", "")
        self.session = Session(self.hub, name, dictionary, "ISLD", name, reset_on_logon=True, strict=True)
        self.order_ids = set()

    def authenticate(self, link, logon, now_ns):
        return self.session if logon.get(tags.SENDER_COMP_ID) == self.session.name else Refusal("unknown")

    def on_message(self, session, message, now_ns):
        if message.type in ("D", "d"):
            order_id = message.get(tags.CL_ORD_ID)
            if not (message.poss_resend and order_id in self.order_ids):
                self.order_ids.add(order_id)
                header = {8, 9, 10, *session.dictionary.header.by_tag} - {tags.POSS_RESEND}
                fields = [f for f in message.raw.split(SOH)[:-1] if int(f.split("=")[0]) not in header]
                session.send(message.type, SOH.join(fields) + SOH, now_ns)
        elif message.type != "3" and session.begin_string == FIXT11:
            # QuickFIX adds a tag here that its own dictionary refuses, and the script expects it.
            session.send("j", f"45={message.seq}{SOH}372={message.type}{SOH}380=3{SOH}1137=9{SOH}", now_ns)
        elif message.type != "3":
            session.reject_business(message, UNSUPPORTED_MESSAGE_TYPE, "Unsupported message type", now_ns)

    def commit(self, sessions):
        for session in sessions:
            session.take_received()
            for block in session.take_blocks():
                self.hub.archive.add(block)


@asynccontextmanager
async def echo_server(dictionary):
    """Yields the port of a fresh acceptor on loopback."""
    echo = Echo(dictionary)
    driver = Driver(echo.hub, echo.on_message, echo.commit, lambda notice: None)
    server = await listen("127.0.0.1", 0, driver.acceptor(echo))
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
