"""Pricing: the shortest path problem with resource constraints, over ng-routes, by labelling."""
