-- Builds a binary search tree of random keys by recursion. Prints its height and its sum.

local NODES, ROUNDS = 20000, 30
local keys, lefts, rights, used = {}, {}, {}, 0
local seed = 1

local function random()
  seed = seed * 48271 % 2147483647
  return seed
end

local function insert(key, node)
  if node == 0 then
    used = used + 1
    keys[used], lefts[used], rights[used] = key, 0, 0
    return used
  elseif key < keys[node] then
    lefts[node] = insert(key, lefts[node])
  else
    rights[node] = insert(key, rights[node])
  end
  return node
end

local function height(node)
  if node == 0 then return 0 end
  return math.max(height(lefts[node]), height(rights[node])) + 1
end

local function total(node)
  if node == 0 then return 0 end
  return keys[node] + total(lefts[node]) + total(rights[node])
end

local heights, totals = 0, 0
for _ = 1, ROUNDS do
  local root = 0
  used = 0
  for _ = 1, NODES do root = insert(random(), root) end
  heights, totals = heights + height(root), totals + total(root)
end
print(string.format("%d\n%d", heights, totals))
