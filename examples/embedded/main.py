"""northc --object stats.nth && cc -shared stats.o -o libstats.so && python3 main.py"""

import ctypes

stats = ctypes.CDLL("./libstats.so")
stats.stats_mean.restype = ctypes.c_double

heights = (ctypes.c_double * 3)(1.5, 1.75, 2.0)
print(stats.stats_mean(heights, ctypes.c_uint64(len(heights))))
print(stats.stats_words(b"one  two three"))
