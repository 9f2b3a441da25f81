"""How peakcast runs unattended."""
