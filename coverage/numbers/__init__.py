"""A judge that works numbers out when it is asked, for problems whose numbers are too many to list.

Take a wardrobe: the modules' widths must add up to the wall, and each costs by its width times the height.

- `demands` restates the model's rules, prices and limits as expressions.
- `sums` takes the wide sums out of them, here that of the widths. Only small *terms* are left.
- `blocks` groups the terms by the *measures* that they read, here each module's width. A measure that would
  tie too much together, here the height, is *shared*: `sharing` tries its values from outside.
- `skeleton` compiles all other decisions into a graph, whose ends are values and blocks.
- `kernels` tells what a block can cost and add to the sums, by a search on `boxes`.
- `sweep` carries those `fronts` up and down the graph, as the two passes carry prices.
- `judge` puts it together, and `blame` names the rules behind a refusal.
"""
