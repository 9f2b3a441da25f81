"""The model behind the `ensemble` of the peak, the hours and the minimum.

Data passes from `features` through `gp` to `ensemble`, whose `forecaster` is the entry point. All three
number days, and keep the work of earlier nights, through `models.reuse`.
"""
