"""What a forecast means before an installation has a record of its own.

A ridge regression on KMA's bulletins of 2017-2018 at leads 1 and 2, written by `benchmarks.weather_defaults`.
"""

# By `common_predictors`: what to add to the midpoint, the low and the high; the humidity; the clearness.
DEFAULT_COEFFICIENTS = {
    "intercept": (-0.4032, -0.3181, 0.2325, 61.4141, 0.5364),
    "cloud_am": (-0.0742, 0.2225, -0.0431, 1.424, -0.0641),
    "cloud_pm": (0.1495, 0.0972, -0.0709, 0.9646, -0.0672),
    "cloud_squared": (0.1619, 0.1155, -0.0357, 0.4946, -0.0152),
    "rain_am": (-0.0823, -0.2349, -0.0674, 2.4231, 0.0123),
    "rain_pm": (-0.0878, 0.0316, -0.0526, 3.3543, -0.0331),
    "rain_squared": (-0.1541, -0.0594, -0.2577, 2.1036, -0.0382),
    "swing": (0.0713, 0.35, -0.0882, -3.6029, 0.0447),
    "swing_squared": (0.0903, -0.6587, 0.5262, -0.1504, -0.015),
    "warmth": (0.0028, 0.1052, -0.0555, 5.0891, 0.0035),
    "warmth_by_cloud": (-0.0403, 0.0975, 0.0469, 0.5782, 0.0154),
    "warmth_by_rain": (-0.0513, -0.0993, -0.0039, -3.8019, -0.002),
    "warmth_by_swing": (0.0684, 0.0328, 0.099, -3.2048, 0.0059),
    "low_since_yesterday": (-0.0347, -0.2189, 0.1345, 0.555, -0.0148),
    "high_since_yesterday": (-0.0403, -0.0225, -0.258, 1.641, 0.0024),
    "rain_yesterday_pm": (-0.1463, -0.1844, 0.0381, 1.8524, 0.0169),
    "low_by_tomorrow": (0.2218, 0.347, -0.0291, 0.8447, -0.0036),
    "high_by_tomorrow": (0.0432, 0.1142, -0.0205, 0.4248, -0.0008),
    "rain_tomorrow_am": (0.1012, 0.0318, 0.0618, 0.0497, -0.0021),
}
