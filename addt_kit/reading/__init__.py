"""From a laboratory's file to data sets."""
