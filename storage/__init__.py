"""Redis keys, record formats and the embedded server. The names in `__all__` are public."""

from surefoot.storage.formats.portfolio import load_portfolio, save_portfolio

__all__ = ["load_portfolio", "save_portfolio"]
