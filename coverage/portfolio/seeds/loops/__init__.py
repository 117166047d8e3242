"""The inner loops of the seeds' judge. numba compiles them, and they also run as they are.

They work on a *program*: all of a model's rules and prices as one list of nodes, each after its operands.
A *board* holds an interval for each node. With one value for each variable it is a *point*, and the
intervals are the nodes' values. With several it is a *box*.

- `records` has the data, and `intervals` works out one node.
- `boards` keeps a board up to date as variables change, and `points` moves the point.
- `repair` moves the point until no rule is broken, which makes it a *witness*. `descent` makes it cheaper.
- `narrowing` shrinks the box by what the rules demand, and `splitting` refutes it piece by piece.
- `survey` settles every value of a form with these, and `ranges` the values of long ranges.
- `nearest` finds the witness that is nearest to some wishes.
- `jobs` is the one way in, and `native` compiles it.

The loops allocate nothing, and count their work in *steps*, each the evaluation of about one node.
"""
