"""How well the service would have predicted a fleet's own history."""

from runlife.backtest.result import backtest
from runlife.backtest.run_log import RunLogBacktest, backtest_run_log
from runlife.backtest.scores import Backtest

__all__ = ["Backtest", "RunLogBacktest", "backtest", "backtest_run_log"]
