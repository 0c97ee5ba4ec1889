"""From a model description and a survey to arrays."""
