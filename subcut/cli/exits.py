"""The exit codes."""

# Also when a limit ended the run: the answer is then valid, and its gap says how good.
ANSWERED = 0
# The solver failed, memory ran out, a replay differs from its trace, or a certificate is refused.
FAILED = 1
MISTAKE = 2
# As a shell reports SIGINT and SIGPIPE.
INTERRUPTED = 130
PIPE_CLOSED = 141
