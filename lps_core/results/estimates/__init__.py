"""What a solution says: parameters, curves and outcomes, as tables."""
