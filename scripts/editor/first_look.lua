-- A cube of data as glowing gas. Open it with `barnard view`: the picture follows each time you save.

local colormaps = require "colormaps"

-- `barnard inspect` lists the file's fields and values. Give a `field` or a `range = { low, high }` to choose your own.
local cube = shape.data { file = "cube.fits", stretch = "auto", smooth = "auto" }

-- Whatever the file's units are, this brings it to the middle, two units wide, and to a good brightness.
local extent = shape.measure(cube)
local scale = 2 / math.max(extent.size.x, extent.size.y, extent.size.z)
local column = scale * extent.column

volume {
  shape = cube, position = extent.center * -scale, scale = scale,
  material = material {
    by_value = colormaps.inferno { from = 0.25 },
    brightness = param("brightness", 2.2, 0, 12) / column,
    grey = param("opacity", 1.5, 0, 12) / column,
  },
}

timeline { duration = 8, fps = 24 }
local distance = 0.8 * scale * extent.size:length() + 1.4
flight {
  { time = 0, look_at = { 0, 0, 0 }, distance = distance, azimuth = 20, elevation = 12 },
  { time = 8, look_at = { 0, 0, 0 }, distance = 0.7 * distance, azimuth = 110, elevation = 25, ease = true },
}
