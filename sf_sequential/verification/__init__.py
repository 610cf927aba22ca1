"""Whether two programs agree. The checks read a program's commands, not its schedule."""
