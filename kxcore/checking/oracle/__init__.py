"""Problems whose truth can be known: brute force, tiny problems and shrinking."""
