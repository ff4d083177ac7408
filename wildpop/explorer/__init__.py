"""The live page: its sliders, the run behind them, its panels and its server."""
