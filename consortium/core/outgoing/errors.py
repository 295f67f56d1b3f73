"""How a call can fail. No message quotes a header or a body, since either may hold a secret."""

from consortium.core.problems import Refused


class PutOff(Refused):
    """The call was not made, and the peer is not at fault. Try later, and count no failure."""


class Busy(PutOff):
    """Enough calls are under way already."""


class CallError(Refused):
    """The call gave no usable answer. The request may have arrived all the same."""


class Unreachable(CallError):
    """No connection could be made, it broke, or what came over it was not HTTP."""


class TimedOut(CallError):
    """The deadline passed."""


class TooLarge(CallError):
    """The answer is larger than the caller takes."""


class Untrusted(CallError):
    """The peer's certificate does not prove who it is, so nothing was sent."""

    @property
    def reason(self) -> object:
        return self.message.values["reason"]
