"""From links to clusters, labels and scores."""
