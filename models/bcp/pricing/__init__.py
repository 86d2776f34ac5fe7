"""Pricing: the search for routes of low reduced cost, by labelling or in a list of them."""
