"""What members' requests about orders and quotes do, and who hears of the outcome."""
