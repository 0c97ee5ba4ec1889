"""The posterior at given penalties: Laplace, skewed approximations and samplers."""
