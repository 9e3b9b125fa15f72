-- Interprets a random program for a machine with two registers. Prints them.

local band, bxor, rshift = bit.band, bit.bxor, bit.rshift
local LENGTH, ROUNDS = 64, 250000
local code = {}
local seed = 1

local function random()
  seed = seed * 48271 % 2147483647
  return seed
end

local function execute(a, b)
  local pc = 0
  while true do
    local op = code[pc]
    pc = pc + 1
    if op == 0 then a = band(a + b, 65535)
    elseif op == 1 then b = bxor(a, b)
    elseif op == 2 then a = band(a * 5, 65535)
    elseif op == 3 then b = rshift(b, 1)
    elseif op == 4 then a, b = b, a
    elseif op == 5 then a = a + 1
    elseif op == 6 then b = b + code[pc]
    elseif op == 7 then pc = a == 0 and pc + 1 or pc
    else return a, b end
  end
end

for k = 0, LENGTH - 1 do code[k] = band(random(), 7) end
code[LENGTH], code[LENGTH + 1] = 8, 8
local a, b = 1, 2
for round = 0, ROUNDS - 1 do a, b = execute(a, b + band(round, 255)) end
print(string.format("%d\n%d", b, a))
