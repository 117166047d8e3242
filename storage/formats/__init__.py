"""Records as bytes: their envelope, portfolios, and the checkpoints of builds."""
