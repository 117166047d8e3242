"""The *tail* of a price: the lines on the subtotal, such as a discount or a tax, and the exchange.

The graph and the sweeps know only the subtotal. `judge` turns their answers into totals, by the `curves`.
`formulas` writes the tail as functions of the subtotal, and `trends` tells where such a function rises.
"""
