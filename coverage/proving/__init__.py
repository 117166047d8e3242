"""Settles what seeds and repair leave open, with the solver CP-SAT. It runs on workers, and never in the API.

- `prover` is the way in. It tries the loops first.
- `encoding` states a program for CP-SAT, and `solver` asks it and checks what it says.
- `settling` settles a whole form that way, and `judge` answers a session's questions.
"""
