"""Problems, constraints and file formats. The names in `__all__` are public."""

from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.readers import parse_problem, read_problem

__all__ = ["InputError", "Problem", "parse_problem", "read_problem"]
