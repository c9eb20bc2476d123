"""Exact fault tree analysis on decision diagrams.

A tree is simplified (`logic`) and split into modules that share no event (`modules`). Each module becomes a binary
decision diagram (`diagrams`) under the best of several variable orders (`orders`), in which the modules beneath it are
single variables. Probabilities (`probability`) and minimal cut sets (`cut_sets`) are then read from the diagrams.

Nothing here has a limit on time. The service calls it in a process of its own.
"""
