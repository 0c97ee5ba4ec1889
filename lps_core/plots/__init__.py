"""From tables to Plotly figures."""
