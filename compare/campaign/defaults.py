"""What a campaign runs where the user does not say."""

# With no arguments: small cases that the MIP proves, and the sizes at which it no longer does.
# The catalogue has their optima and only tabu is compiled, so that even a first tour is quick.
TOUR_INSTANCES = ("aug-n9", "jaramillo-11", "aug-n13", "uch-n16", "uch-n26", "uch-n51")
TOUR_METHODS = ("mtz-lifted", "savings", "tabu")
TOUR_SEEDS = 3
DEFAULT_METHODS = (*TOUR_METHODS, "ruin-recreate")
MIP_SECONDS = 5.0
"""What mtz-lifted gets where nobody asked for it by name or gave a budget."""
DEFAULT_PROVE_LIMIT = 10.0
