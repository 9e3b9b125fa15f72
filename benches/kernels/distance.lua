-- The edit distance between two random texts, by dynamic programming.

local min = math.min
local SIZE = 3600
local first, second, row = {}, {}, {}
local seed = 1

local function random()
  seed = seed * 48271 % 2147483647
  return seed
end

for k = 1, SIZE do
  first[k] = random() % 4
  second[k] = random() % 4
  row[k] = k
end
for y = 1, SIZE do
  local letter, diagonal, left = first[y], y - 1, y
  for x = 1, SIZE do
    local above = row[x]
    left = min(second[x] == letter and diagonal or diagonal + 1, above + 1, left + 1)
    row[x], diagonal = left, above
  end
end
print(string.format("%d", row[SIZE]))
