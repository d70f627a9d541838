"""Mission control: plans, and the executive that runs them."""
