"""The methods behind `auto`, and the proofs that they write."""
