local Point = {}
Point.__index = Point
local function new_point(x, y) return setmetatable({ x = x, y = y }, Point) end
local total = 0
for i = 0, 3999999 do
  local point = new_point(i % 100, 1)
  total = total + point.x + point.y
end
print(total)
