"""The morning report and the backtest's page: self-contained HTML."""
