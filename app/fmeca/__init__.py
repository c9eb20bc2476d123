"""FMECA and RCM studies."""
