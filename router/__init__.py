"""The away side: quote feeds, routed orders, the watchdog, error accounts and reconciliation.

`router.router.Router` is the door. Nothing here touches a clock, a socket or a file.
"""
