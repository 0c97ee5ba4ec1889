"""The penalties λ: their selection, and their posterior."""
