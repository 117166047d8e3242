"""Feature models. UVL, FeatureIDE's XML and SXFM are each read into one tree, which has one translation."""
