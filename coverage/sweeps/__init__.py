"""A judge that works numbers out when it is asked, for problems whose numbers are too many to list.

Take a wardrobe: the modules' widths must add up to the wall, and each costs by its width times the height.

`planning/` prepares a `plan`, before any choice is known:

- `demands` restates the model's rules, prices and limits as expressions.
- `sums` takes the wide sums out of them, here that of the widths. Only small *terms* are left.
- `blocks` groups the terms by the *measures* that they read, here each module's width. A measure that would
  tie too much together, here the height, is *shared*.
- `skeleton` compiles all other decisions into a graph, whose ends are values and blocks.

A question then goes from `judge` down this list:

- `sharing` tries the shared measures from outside, with a sweep for each try.
- `sweep` carries *fronts* (`arithmetic/fronts.py`) up and down the graph, as the two passes carry prices.
  `reading` takes the totals from it, and `tracing` a cheapest solution.
- `kernels` tells what each block can cost and add to the sums, by a search on *boxes*
  (`arithmetic/boxes.py`).

`triage` tells a build whether to compute at all.

Words that all these modules use:

- A variable is known by its `index`, and a value by its *position* in the variable's list or range.
- A *parameter* is a further variable, for a limit on an output. Each request fixes it.
- A *shape* is what the graph's decisions leave of a block. An *end* of the graph is a block under one shape.
- An *outcome* is a cost, and an amount for each sum. A `place` counts within it: 0 is the cost.
- A *window* bounds each amount of an outcome.
- `never` is a cost that no solution has, and so means "impossible".
- `work.spend(n)` charges a question for about n microseconds.
"""
