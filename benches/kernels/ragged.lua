-- Leaves each number's base-4 digits on the stack, then hashes them from the top.

local band, rshift = bit.band, bit.rshift
local stack = {}

local function digits(n)
  local count = 0
  while n ~= 0 do
    count = count + 1
    stack[count], n = band(n, 3), rshift(n, 2)
  end
  return count
end

local function mix(count)
  local hash = 0
  for k = count, 1, -1 do hash = hash * 7 + stack[k] end
  return hash
end

local total = 0
for n = 1, 1499999 do total = total + mix(digits(n)) end
print(string.format("%d", total))
