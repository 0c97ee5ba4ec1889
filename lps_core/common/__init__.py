"""What every layer uses: array types, errors, notes, remedies, progress and bits of English."""
