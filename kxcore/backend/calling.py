"""The former name of `replies`."""

from kxcore.backend.replies import Listener, Reply, WrongAnswerError, call

__all__ = ["Listener", "Reply", "WrongAnswerError", "call"]
