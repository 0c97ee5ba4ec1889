"""Expressions for new variables. They are parsed and worked out here, never run as Python."""
