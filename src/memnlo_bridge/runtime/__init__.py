"""Where work runs and how it is kept: the executor, the store of finished work and the cache."""
