"""Run a method on many samples, and count those that it refuses or cannot answer."""

from tailkit.errors import TailError, muted


def overriding(method, x):
    """The answer of `method(x, accept=...)`, and whether a refusal had to be overridden.

    A study knows that its samples are as it means them. To leave out those that look odd would
    flatter the method.
    """
    accept = []
    while True:
        try:
            with muted():
                return method(x, accept=accept), bool(accept)
        except TailError as error:
            if not error.code or error.code in accept:
                raise
            accept.append(error.code)


def trials(method, samples):
    """The answers, and how many samples were refused at first or have no answer at all."""
    answers, counts = [], {"refused": 0, "failures": 0}
    for x in samples:
        try:
            answer, refused = overriding(method, x)
        except TailError:
            counts["failures"] += 1
        else:
            answers.append(answer)
            counts["refused"] += refused
    return answers, counts
