"""Turn schedule rows into turns: detect the layout, pair movements and merge listings."""
