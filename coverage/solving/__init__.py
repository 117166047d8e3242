"""SAT solvers and propagation on the guard. Only workers and local commands load these."""
