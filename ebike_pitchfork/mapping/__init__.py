"""Makes a pollution map from rides with positions and air."""
