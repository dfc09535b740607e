"""The members' side: FIX messages become requests, and events become FIX. Its door is `gateway.gateway`."""
