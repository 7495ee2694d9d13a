"""Branch, cut and price. The tree, with its leaves' prices, is the certificate."""
