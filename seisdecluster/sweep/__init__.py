"""The threshold sweep of Lippiello and Bountzis. It knows nothing of earthquakes."""
