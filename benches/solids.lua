-- The subjects of the benchmarks of bodies and strands. `--set subject=NAME` chooses one.

local quadric = require "quadric"
local count, file = param("count", 10), param("file", "")
local distance, aperture = param("distance", 4.0), param("aperture", 0.0)
local subjects = {}

star { position = { -6e3, 5e3, 4e3 }, intensity = 2e8, point = false }

-- However many there are, they cover the same share of the image.
function subjects.freeforms()
  local bumps = {
    quadric.sphere { radius = 0.6, position = { 0.8, 0.5, 0 } },
    quadric.sphere { radius = 0.5, position = { -0.5, 0.7, 0.4 } },
  }
  local lumpy = shape.freeform { base = quadric.sphere { radius = 1 }, perturbations = bumps }
  for i = 1, count do
    local out, angle = 2 * math.sqrt((i - 0.5) / count), 2.39996 * i
    body {
      shape = lumpy, scale = 1.1 / math.sqrt(count), rotation = { 37 * i, 91 * i, 0 },
      position = { out * math.cos(angle), out * math.sin(angle), 0 },
    }
  end
end

-- A square of 32-bit floats, `count` a side.
function subjects.terrain()
  camera { position = { 2, 3, 7 } }
  local layout = { width = count, height = count, type = "float32" }
  body { shape = shape.terrain { base = shape.plane { size = { 8, 8 } }, heightmap = file, layout = layout } }
end

-- Its relief is far smaller than a pixel of a small image.
local function rough_ball()
  local relief = { wavelength = 0.03, height = 0.0025, octaves = 1 }
  return shape.rough { base = shape.sphere { radius = 1 }, relief = relief }
end

function subjects.rough()
  camera { position = { 0, 0, distance }, aperture = aperture, focus = distance / 2 }
  body { shape = rough_ball(), voxels = param("voxels", 256) }
end

-- As many as fill the view.
function subjects.wall()
  camera { position = { 0, 0, distance } }
  local ball, half = rough_ball(), math.floor(distance / 6 + 0.5)
  for x = -half, half do
    for y = -half, half do body { shape = ball, position = { 2.2 * x, 2.2 * y, 0 } } end
  end
end

function subjects.belt()
  camera { position = { 0, 8, 125 }, look_at = { 60, 0, 40 } }
  require("asteroids").belt { count = count }
end

function subjects.strands()
  strands { on = shape.sphere { radius = 1 }, count = count, length = 0.4, width = 0.004, gravity = { 0, -1, 0 } }
end

subjects[param("subject", "freeforms")]()
