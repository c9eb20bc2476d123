"""The pages of what runs unattended."""
