"""Rule 6.37: away executions, the error positions they leave, and their liquidation."""
