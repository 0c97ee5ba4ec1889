"""What a page may ask about a fit."""
