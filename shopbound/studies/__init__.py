"""Tables over many instances and methods, and the resumable runner beneath them."""
