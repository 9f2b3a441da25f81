"""The promises to users of earlier releases. The files in each release's folder were written by that release.

Their databases hold simulated data: 43 days of national load from the stand-in, and the nights of 2023-08-05
to 2023-08-07. Release 1's also has a meter with one flagged hour. Release 2's has a plant with weather and
days off of its own, and a hotel and an island on Jeju's station. Its second night was an outage, and its
third ran late, was updated at 10:00, and then ran again on a corrected peak.
"""
