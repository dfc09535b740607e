"""What the market is made of: orders, books, away quotes, auctions, and the rows that store them."""
