local sin, cos, min, max = math.sin, math.cos, math.min, math.max
local angle, total = 0, 0
for i = 1, 2500000 do
  angle = (angle + 0.375) % 6
  total = total + min(max(sin(angle) * cos(angle), 0), 0.25) + angle ^ 1.5
end
print(math.floor(total / 1000))
