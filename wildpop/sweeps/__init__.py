"""One scenario at many settings: the design, its cells, who runs them and where they are kept."""
