-- Bent tubes that fill about 4% of the cube from -1 to 1, however many there are.

local count = param("count", 125)
local octaves = param("octaves", 0)
local reshaped = param("reshaped", 0) -- how many get a new shape each frame
local moving = param("moving", 0) -- how many drift
local softness = param("softness", 0.5) -- in radii
local listed = param("listed", false) -- prints the tubes, so that a peer can draw the same ones

-- Park and Miller's generator, from -1 to 1.
local last = param("seed", 1)
local function draw()
  last = last * 48271 % 0x7FFFFFFF
  return 2 * last / 0x7FFFFFFF - 1
end
local function scatter(reach) return vec(draw(), draw(), draw()) * reach end

local length = 2.4 * count ^ (-1 / 3)
local radius = length / 12

camera { position = { 1.3, 0.9, 3.2 } }
settings { step = 0.004 }

local gas = material { emission = spectrum.flat(), brightness = 4, grey = 4, softness = softness * radius }
if octaves > 0 then gas.noise = noise.fbm { frequency = 1 / radius, octaves = octaves } end

local tubes = {}
for i = 1, count do
  local middle, axis, points = scatter(math.max(0, 1 - length / 2)), scatter(1):normalize(), {}
  for k = 1, 4 do points[k] = middle + axis * (length * (k - 2.5) / 3) + scatter(radius) end
  local handle = volume { shape = shape.tube { points = points, radius = radius }, material = gas }
  tubes[i] = { points = points, handle = handle }
  if listed then
    for _, point in ipairs(points) do print(point.x, point.y, point.z, radius) end
  end
end

function update(t)
  for i = 1, moving do tubes[i].handle.position = { 0, radius * math.sin(3 * t + i), 0 } end
  for i = 1, reshaped do
    local a, b, c, d = table.unpack(tubes[i].points)
    local sway = { 0, radius * math.sin(3 * t + i), 0 }
    tubes[i].handle.shape = shape.tube { points = { a, b + sway, c - sway, d }, radius = radius }
  end
end
