-- Volumes from a third of a pixel to eight pixels wide, before and behind a large one. With `lit`, a star lights them.

local is_lit = param("lit", false)

local function gas(brightness, dust)
  return material {
    emission = spectrum.lines { H_alpha = 1, OIII = 0.5 }, brightness = brightness, dust = dust,
    albedo = is_lit and 0.7 or 0, softness = 0.02, noise = noise.fbm { frequency = 1.5, octaves = 3 },
  }
end

volume { shape = shape.sphere { radius = 1.2 }, position = { 0.8, 0, 0 }, material = gas(0.1, 0.6) }
local dense = gas(4, 3)
for i = 0, 59 do
  volume {
    shape = shape.sphere { radius = 0.02 * 24 ^ (i / 59) }, material = dense,
    position = { 3 * math.sin(2.4 * i), 1.7 * math.sin(1.1 * i + 1), 2 * math.cos(3.7 * i) - 0.5 },
  }
end
if is_lit then star { position = { -1, 1, 2.5 }, intensity = 20, point = false } end
