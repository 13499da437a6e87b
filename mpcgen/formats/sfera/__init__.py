"""Journey, segment and train profiles in SFERA (UIC IRS 90940), versions 3 and 4."""
