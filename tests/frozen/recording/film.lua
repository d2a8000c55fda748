local animation, drift = require "animation", require "parts.drift"

timeline { duration = 0.5, fps = 30 }
local cloud = volume {
  shape = shape.sphere { radius = param("radius", 1.0) },
  material = material { emission = spectrum.rgb(1, 0.5, 0.2), softness = 0.1 },
}

function update(t) cloud.position = animation.mix(drift.from, drift.to, 2 * t) end
