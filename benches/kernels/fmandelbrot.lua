-- The Mandelbrot set in floats. Prints the points inside and the total of iterations.

local DEPTH, COLUMNS, ROWS = 400, 384, 320

local function escape(cx, cy)
  local x, y = 0, 0
  for count = 0, DEPTH - 1 do
    local xx, yy = x * x, y * y
    if xx + yy > 4 then return count end
    y = 2 * x * y + cy
    x = xx - yy + cx
  end
  return DEPTH
end

local inside, total = 0, 0
for row = 0, ROWS - 1 do
  for col = 0, COLUMNS - 1 do
    local count = escape(col / 128 - 2, row / 128 - 1.25)
    total = total + count
    if count == DEPTH then inside = inside + 1 end
  end
end
print(string.format("%d\n%d", inside, total))
