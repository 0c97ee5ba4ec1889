"""What only the Streamlit app needs: state, widgets and escaping."""
