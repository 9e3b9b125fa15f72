-- Counts random keys in a table with open addressing. Prints the keys and the probes.

local band, bxor, rshift = bit.band, bit.bxor, bit.rshift
local SLOTS, DRAWS = 65536, 4000000
local keys, counts, probes = {}, {}, 0
local seed = 1

local function random()
  seed = seed * 48271 % 2147483647
  return seed
end

local function find(key)
  local slot = band(bxor(key * 40503, rshift(key, 7)), SLOTS - 1)
  while keys[slot] ~= key and keys[slot] ~= 0 do
    probes = probes + 1
    slot = band(slot + 1, SLOTS - 1)
  end
  return slot
end

for slot = 0, SLOTS - 1 do keys[slot], counts[slot] = 0, 0 end
local distinct = 0
for _ = 1, DRAWS do
  local key = band(random(), 32767) + 1
  local slot = find(key)
  if keys[slot] == 0 then keys[slot], distinct = key, distinct + 1 end
  counts[slot] = counts[slot] + 1
end
print(string.format("%d\n%d\n%d", distinct, probes, counts[101]))
