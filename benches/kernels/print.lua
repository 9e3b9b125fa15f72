-- Prints many numbers.

local write, format = io.write, string.format
for k = 0, 999999 do write(format("%d\n", k * k)) end
