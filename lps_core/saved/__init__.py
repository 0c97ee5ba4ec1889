"""The saved analysis: its format versions, and the file that holds one."""
