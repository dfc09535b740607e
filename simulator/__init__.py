"""The world outside the exchange: away venues and their faults, traders, a liquidator, option chains."""
