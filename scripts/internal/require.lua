-- `require`, over the host's way of finding a module.

---@type fun(name: string): function
local find = ...

local loaded, loading = {}, {}

---@param name string
---@return any
function require(name)
  if loaded[name] == nil then
    if loading[name] then error("the module `" .. name .. "` requires itself, by way of this line", 2) end
    local run = find(name)
    loading[name] = true
    local _ <close> = setmetatable({}, { __close = function() loading[name] = nil end })
    local result = run(name)
    loaded[name] = result == nil or result
  end
  return loaded[name]
end
