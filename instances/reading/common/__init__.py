"""What every step shares: the aliases, the units, the options, the limits and the account."""
