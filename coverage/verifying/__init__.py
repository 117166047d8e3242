"""The checks of `surefoot verify` on a portfolio's graph, its seeds and its sweeps."""
