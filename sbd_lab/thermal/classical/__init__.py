"""The straight-line analyses of the papers: Richardson, Gaussian barrier, T0 and the rest."""
