"""A tenth of the calls that the twins make."""

import ctypes

labs = ctypes.CDLL("libc.so.6").labs
print(sum(labs(i) for i in range(2_000_000)))
