"""A product's drawing.

A model has `shapes`, whose places are formulas. For one configuration, `tracing` works them out as `marks`,
with the `places` of the copies. `picture` sizes their lines and letters, with `measures` for the arrows.
`svg` writes that picture.
"""
