"""The running exchange: the thin asyncio shell that gives the core its clocks, sockets and journal."""
