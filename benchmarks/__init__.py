"""A regular package, so that a stray `benchmarks` in site-packages cannot shadow it."""
