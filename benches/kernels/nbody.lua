-- A sun and four planets, moved in small steps. Prints the energy times 10^15, before and after.

local BODIES, STEPS, TICK = 5, 600000, 0.01
local sqrt = math.sqrt

local bodies = {
  { x = 0, y = 0, z = 0, vx = 0, vy = 0, vz = 0, mass = 39.5 },
  { x = 5, y = -1, z = -0.1, vx = 0.6, vy = 2.8, vz = -0.02, mass = 0.04 },
  { x = 8.5, y = 4, z = -0.4, vx = -1, vy = 1.8, vz = 0.01, mass = 0.01 },
  { x = 13, y = -15, z = -0.2, vx = 1.1, vy = 0.9, vz = -0.01, mass = 0.002 },
  { x = 15.5, y = -26, z = 0.2, vx = 1, vy = 0.6, vz = -0.03, mass = 0.002 },
}

local function square(x, y, z)
  return x * x + y * y + z * z
end

local function advance()
  for j = 1, BODIES do
    local a = bodies[j]
    for k = j + 1, BODIES do
      local b = bodies[k]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local squared = dx * dx + dy * dy + dz * dz
      local pull = TICK / (squared * sqrt(squared))
      local on_a, on_b = b.mass * pull, a.mass * pull
      a.vx, a.vy, a.vz = a.vx - dx * on_a, a.vy - dy * on_a, a.vz - dz * on_a
      b.vx, b.vy, b.vz = b.vx + dx * on_b, b.vy + dy * on_b, b.vz + dz * on_b
    end
  end
  for j = 1, BODIES do
    local a = bodies[j]
    a.x, a.y, a.z = a.x + a.vx * TICK, a.y + a.vy * TICK, a.z + a.vz * TICK
  end
end

local function print_energy()
  local sum = 0
  for j = 1, BODIES do
    local a = bodies[j]
    sum = sum + 0.5 * a.mass * square(a.vx, a.vy, a.vz)
    for k = j + 1, BODIES do
      local b = bodies[k]
      sum = sum - a.mass * b.mass / sqrt(square(a.x - b.x, a.y - b.y, a.z - b.z))
    end
  end
  print(string.format("%.0f", (math.modf(sum * 1e15))))
end

print_energy()
for _ = 1, STEPS do advance() end
print_energy()
