-- Makes `pairs`, `next` and `table.sort` give the same order on every run. Lua walks a table in the order of its
-- hashes, which it salts anew in each run, and its sort picks pivots by the clock.
--
-- Keys go in sorted order. Sorting them for each call would make a loop such as `t[next(t)] = nil` quadratic, so a
-- large table with no metatable is given a hidden one. That index keeps the sorted keys, and hears of new ones.

---@type Host
local host = ...

local raw_next, raw_pairs, raw_sort, raw_move = next, pairs, table.sort, table.move
local log = math.log
local raw_getmetatable, raw_setmetatable, rawget, raw_rawset, type = getmetatable, setmetatable, rawget, rawset, type

-- A table with no more keys than this is sorted afresh each time.
local FEW_KEYS = 32
local RANKS = { number = 1, string = 2, boolean = 3, userdata = 4 }

---@return boolean
local function key_precedes(a, b)
  local rank, other = RANKS[type(a)] or 5, RANKS[type(b)] or 5
  if rank ~= other then return rank < other end
  if rank <= 2 then return a < b end
  if rank == 3 then return b and not a end
  return (host.serial_of(a) or 0) < (host.serial_of(b) or 0)
end

--- Also returns whether they are 1, 2, 3 and so on.
---@param object table
---@return any[], boolean
local function sorted_keys(object)
  local keys, count, is_list = {}, 0, true
  for key in raw_next, object do
    count = count + 1
    keys[count] = key
    is_list = is_list and key == count
  end
  if is_list or count == 1 then return keys, is_list end

  -- Keys that are all numbers or all strings need no comparison written in Lua.
  local kind = type(keys[1])
  local is_uniform = kind == "number" or kind == "string"
  for i = 2, count do is_uniform = is_uniform and type(keys[i]) == kind end
  if is_uniform and count > FEW_KEYS then host.charge(count * log(count, 2)) end
  raw_sort(keys, not is_uniform and key_precedes or nil)
  return keys, false
end

-- A binary heap of keys, with the least first.

---@param heap any[]
local function push(heap, key)
  local at = #heap + 1
  while at > 1 and key_precedes(key, heap[at // 2]) do
    heap[at] = heap[at // 2]
    at = at // 2
  end
  heap[at] = key
end

---@param heap any[]
local function pop(heap)
  local count, at = #heap - 1, 1
  local key = heap[count + 1]
  heap[count + 1] = nil
  while 2 * at <= count do
    local child = 2 * at
    if child < count and key_precedes(heap[child + 1], heap[child]) then child = child + 1 end
    if not key_precedes(heap[child], key) then break end
    heap[at], at = heap[child], child
  end
  if count > 0 then heap[at] = key end
end

-- The index

---@class KeyIndex
---@field keys any[] those that the table had when it was indexed, in order; some may have been cleared since
---@field first integer the keys before this one have been cleared
---@field added any[] a heap of the keys that have been set since
---@field has_grown boolean whether any has
---@field has_served_next boolean? if not, what `next` knows of the table is older than the index
---@field __newindex function

local add_key

---@return KeyIndex?
local function index_of(object)
  local metatable = raw_getmetatable(object)
  if type(metatable) == "table" and rawget(metatable, "__newindex") == add_key then return metatable end
end

function add_key(object, key, value)
  raw_rawset(object, key, value)
  local index = index_of(object)
  if value == nil or not index then return end
  index.has_grown = true
  push(index.added, key)
  -- The table is being filled, not drained. Sorting it again will cost no more than the filling has.
  if #index.added > #index.keys then raw_setmetatable(object, nil) end
end

function getmetatable(object)
  if not index_of(object) then return raw_getmetatable(object) end
  return nil
end

function rawset(object, key, value)
  if not index_of(object) or rawget(object, key) ~= nil then return raw_rawset(object, key, value) end
  add_key(object, key, value)
  return object
end

--- For each table that `next` is walking, the key that follows each key.
---@type table<table, table?>
local successors = raw_setmetatable({}, { __mode = "k" })

---@param object table
---@param keys any[] all of its keys, in order
local function attach_index(object, keys)
  if #keys > FEW_KEYS and (raw_getmetatable(object) == nil or index_of(object)) then
    raw_setmetatable(object, { keys = keys, first = 1, added = {}, has_grown = false, __newindex = add_key })
  end
end

---@param object table
---@param index KeyIndex
local function least_indexed_key(object, index)
  local keys, added = index.keys, index.added
  while index.first <= #keys and rawget(object, keys[index.first]) == nil do index.first = index.first + 1 end
  while added[1] ~= nil and rawget(object, added[1]) == nil do pop(added) end
  local old, new = keys[index.first], added[1]
  if old == nil or new ~= nil and key_precedes(new, old) then return new end
  return old
end

---@param object table
local function least_key(object)
  local index = index_of(object)
  if not index or index.has_grown or not index.has_served_next then successors[object] = nil end
  if index then
    index.has_served_next = true
    return least_indexed_key(object, index)
  end

  local least, count, is_indexable = raw_next(object), 0, raw_getmetatable(object) == nil
  for key in raw_next, object do
    count = count + 1
    if count > FEW_KEYS and is_indexable then
      local keys = sorted_keys(object)
      attach_index(object, keys)
      return keys[1]
    end
    if key_precedes(key, least) then least = key end
  end
  return least
end

--- Also returns how many of them have been cleared, and can be passed over.
---@param object table
---@param index KeyIndex?
---@return any[], integer
local function keys_to_walk(object, index)
  if index and not index.has_grown then
    least_indexed_key(object, index)
    return index.keys, index.first - 1
  end
  local keys, is_list = sorted_keys(object)
  if not is_list then attach_index(object, keys) end
  return keys, 0
end

-- What scripts call

function pairs(object)
  local metatable = raw_getmetatable(object)
  if type(metatable) == "table" and metatable.__pairs then return raw_pairs(object) end
  if type(object) ~= "table" then error("pairs takes a table, but was given " .. type(object), 2) end
  local keys, at = keys_to_walk(object, metatable and index_of(object))
  local cleared = 0
  return function()
    for i = at + 1, #keys do
      at = i
      local value = rawget(object, keys[i])
      if value ~= nil then return keys[i], value end
      cleared = cleared + 1
    end
    -- An index that is mostly of cleared keys would slow every later walk.
    if 2 * cleared > #keys and index_of(object) then raw_setmetatable(object, nil) end
  end, object, nil
end

function next(object, key)
  if key == nil then
    if type(object) ~= "table" then error("next takes a table, but was given " .. type(object), 2) end
    key = least_key(object)
    if key == nil then return nil end
    return key, rawget(object, key)
  end
  local chain = successors[object]
  if not chain then
    local keys, is_cleared = sorted_keys(object), rawget(object, key) == nil
    chain = {}
    -- The caller may have just cleared the key that it asks to go on from.
    for i = #keys, 1, -1 do
      chain[keys[i]] = keys[i + 1]
      if is_cleared and key_precedes(key, keys[i]) then chain[key] = keys[i] end
    end
    successors[object] = chain
  end
  repeat key = chain[key] until key == nil or rawget(object, key) ~= nil
  if key == nil then return nil end
  return key, rawget(object, key)
end

-- Ties keep their order.
function table.sort(list, precedes)
  precedes = precedes or function(a, b) return a < b end
  local count = #list
  local values, order = raw_move(list, 1, count, 1, {}), {}
  for i = 1, count do order[i] = i end
  raw_sort(order, function(i, j)
    if i < j then return not precedes(values[j], values[i]) end
    return i > j and precedes(values[i], values[j])
  end)
  for i = 1, count do list[i] = values[order[i]] end
end
