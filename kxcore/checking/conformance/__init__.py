"""The conformance suite: does a backend do what it declares?"""
