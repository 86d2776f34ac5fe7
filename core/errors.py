"""The errors that routegap raises on purpose. Their messages are written for users."""


class RoutegapError(Exception):
    """Base of every error that routegap raises on purpose."""


class InputError(RoutegapError, ValueError):
    """A file, option or argument cannot be used. The message names the cause."""


class MethodError(RoutegapError):
    """A method crashed or returned a bad plan. Its run ends with the status ``error``."""


class TooManyDigits(MethodError):
    """A plan breaks a limit only in digits that the solvers' whole numbers do not hold."""
