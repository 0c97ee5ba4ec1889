"""The computations of the Learn page. They use no visitor's data, so their results are shared."""
