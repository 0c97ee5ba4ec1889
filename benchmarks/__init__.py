"""A regular package, so that the `benchmarks` that pyarrow 17 installs cannot shadow it."""
