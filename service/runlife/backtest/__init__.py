"""How well the service would have predicted a fleet's own history."""

from runlife.backtest.result import backtest

__all__ = ["backtest"]
