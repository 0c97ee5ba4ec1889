"""From a posterior to tidy tables."""
