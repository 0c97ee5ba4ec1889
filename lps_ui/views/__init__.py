"""What each page shows. Views of different pages do not import one another."""
