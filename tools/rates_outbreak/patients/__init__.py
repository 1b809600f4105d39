"""The statistics of line lists, which have a row for each patient."""
