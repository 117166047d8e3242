"""Takes a session through the ordered BFRs that match its choices.

`router` follows all of them at once, on the tables of `slices`. `handover` passes to a judge what they cannot
settle.
"""
