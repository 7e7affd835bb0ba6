"""What each study plots, as data."""
