"""A building as regions joined by doors: the ways between them, and the order in which to visit them."""
