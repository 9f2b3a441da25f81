"""Pure forecasting: no files, no clock, no network. Times are naive Korean wall-clock times."""
