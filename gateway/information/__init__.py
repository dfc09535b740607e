"""What members may know of the market: books, trades, listings, phases, auctions and circulars."""
