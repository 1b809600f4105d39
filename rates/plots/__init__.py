"""The papers' figures, and the canvas that every plot is drawn on."""
