"""The former name of `component_oracle.py`."""

from surefoot.coverage.solving.component_oracle import ComponentOracle

PartOracle = ComponentOracle
