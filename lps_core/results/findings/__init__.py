"""One sentence for each term: which comparison to quote, its checks, and its words."""
