-- How the library's generators read their tables of options.

--- The defaults, overridden by what is given. A name with no default is an error at the scene's line.
---@param owner string
---@param given table<any, any>?
---@param defaults table<string, any> `false` marks one that is simply optional
---@return table<string, any>
return function(owner, given, defaults)
  if given ~= nil and type(given) ~= "table" then error(owner .. " takes a table of fields", 3) end
  local options, names = {}, {}
  for name, default in pairs(defaults) do
    options[name], names[#names + 1] = default or nil, "`" .. name .. "`"
  end
  for name, value in pairs(given or {}) do
    if defaults[name] == nil then
      error(owner .. " has no field `" .. tostring(name) .. "`; choose from " .. table.concat(names, ", "), 3)
    elseif type(defaults[name]) == "number" and (type(value) ~= "number" or value ~= value) then
      error("`" .. name .. "` of " .. owner .. " must be a number", 3)
    end
    options[name] = value
  end
  return options
end
