"""The way to and from the checker that is proved in Coq, whose source is in verify/formal.

`numbering`, `translation`, `trees` and `program` are trusted. `payments` and `hints` are not: if
they go wrong, the checker refuses a good plan, and never accepts a bad one.
"""
