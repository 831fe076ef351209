"""A whole analysis of one data set, and studies of several: settings in, results out."""
