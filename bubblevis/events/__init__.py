"""From tracks to births, sites and departures, and whether those can be measured."""
