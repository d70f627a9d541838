"""From a route and nearby obstacles to a velocity."""
