"""What runs unattended: pulls from the CMMS, events for people and systems, and classes written back."""
