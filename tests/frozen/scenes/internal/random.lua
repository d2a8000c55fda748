-- Random numbers for generators, which leave the scene's own `math.random` alone.

--- A stream of numbers from 0 to 1: SplitMix64 (Steele, Lea and Flood, 2014).
---@param seed integer
---@return fun(): number
return function(seed)
  local state = seed << 32
  return function()
    state = state + 0x9E3779B97F4A7C15
    local mixed = (state ~ state >> 30) * 0xBF58476D1CE4E5B9
    mixed = (mixed ~ mixed >> 27) * 0x94D049BB133111EB
    return ((mixed ~ mixed >> 31) >> 11) / 2 ^ 53
  end
end
