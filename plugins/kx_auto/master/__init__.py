"""The restricted master problem: solved by the simplex method for proofs, or roughly for speed."""
