"""The members' side: FIX messages become commands, and events become FIX. Its door is `gateway.gateway`."""
