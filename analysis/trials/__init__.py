"""The trials of the estimators. ``make scores`` runs them, and the chapters read what they give.

A *trial* is a function that yields tables, each with the name of its file in analysis/scores/.
"""
