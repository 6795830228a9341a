"""The cache that `heights fetch` fills and other commands read. Nothing here uses the network."""
