"""The way to and from the checker that is proved in Coq, whose source is in verify/formal.

All here is trusted but `payments` and `hints`. If those go wrong, the checker
refuses a good plan, and never accepts a bad one.
"""
