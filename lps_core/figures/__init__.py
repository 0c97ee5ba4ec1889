"""What a figure shows, and how it is drawn, for the screen and for paper alike."""
