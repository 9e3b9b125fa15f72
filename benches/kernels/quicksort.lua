-- Quicksort of random numbers. Prints a hash of the order.

local SIZE = 600000
local items = {}
local seed = 1

local function random()
  seed = seed * 48271 % 2147483647
  return seed
end

local function sort(first, last)
  if first >= last then return end
  local pivot, low, high = items[bit.rshift(first + last, 1)], first, last
  while low <= high do
    while items[low] < pivot do low = low + 1 end
    while items[high] > pivot do high = high - 1 end
    if low <= high then
      items[low], items[high] = items[high], items[low]
      low, high = low + 1, high - 1
    end
  end
  sort(first, high)
  sort(low, last)
end

for k = 0, SIZE - 1 do items[k] = random() end
sort(0, SIZE - 1)
local hash = 0
for k = 0, SIZE - 1 do hash = (hash * 31 + items[k]) % 1000000007 end
print(string.format("%d", hash))
