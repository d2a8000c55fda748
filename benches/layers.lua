-- Balls that all overlap, so that every ray through them meets every one.

local count = param("count", 1)

camera { position = { 0, 0, 4 } }

local gas = material { emission = spectrum.flat(), brightness = 1 / count, grey = 1 / count, softness = 0.3 }
for i = 1, count do
  volume { shape = shape.sphere { radius = 1 }, material = gas, position = { 0.1 * math.sin(i), 0.1 * math.cos(i), 0 } }
end
