-- The spectral norm of a matrix given by a formula, by the power method. Prints it times 10^15.

local SIDE, ROUNDS = 800, 10
local u, v, between = {}, {}, {}

local function element(row, col)
  local diagonal = row + col
  return 1 / ((diagonal - 2) * (diagonal - 1) * 0.5 + row)
end

local function times(from, to)
  for row = 1, SIDE do
    local sum = 0
    for col = 1, SIDE do sum = sum + element(row, col) * from[col] end
    to[row] = sum
  end
end

local function times_transposed(from, to)
  for row = 1, SIDE do
    local sum = 0
    for col = 1, SIDE do sum = sum + element(col, row) * from[col] end
    to[row] = sum
  end
end

local function times_both(from, to)
  times(from, between)
  times_transposed(between, to)
end

local function dot(a, b)
  local sum = 0
  for k = 1, SIDE do sum = sum + a[k] * b[k] end
  return sum
end

for k = 1, SIDE do u[k] = 1 end
for _ = 1, ROUNDS do
  times_both(u, v)
  times_both(v, u)
end
print(string.format("%.0f", math.floor(math.sqrt(dot(u, v) / dot(v, v)) * 1e15)))
