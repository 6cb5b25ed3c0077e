"""The signal with which the shell abandons a step."""


class Stopped(BaseException):
    """Raised by a watch or a MIP solver when time is up; the shell catches it.

    Like KeyboardInterrupt it is no Exception, so that nothing on the way swallows it.
    """
