"""What the `ensemble` of the peak and that of the hours share. `forecaster` puts the parts together."""
