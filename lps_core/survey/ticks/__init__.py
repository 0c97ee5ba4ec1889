"""Questions of the kind "tick all that apply", in both of the layouts that files give them."""
