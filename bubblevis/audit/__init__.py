"""What an analysis may have missed or got wrong, for the warnings, the report and the review.

``kymographs`` show the pixels against time, and ``streaks`` reads them. ``rising`` reads the
outlines, and ``gaps`` the rhythm of the sites. ``misses`` weighs what they find, ``doubts`` the
departures that were counted, and ``auditing`` puts both in one queue.
"""
