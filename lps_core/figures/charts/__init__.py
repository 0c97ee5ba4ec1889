"""From tables to Plotly figures: one module for each kind of chart."""
