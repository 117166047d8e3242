"""What a worker works out for a session, where the any-order BFR lacks a component."""
