local size, yield = 4000000, coroutine.yield
local numbers = coroutine.wrap(function()
  for i = 0, size - 1 do yield(i % 100) end
end)
local total = 0
for i = 1, size do total = total + numbers() end
print(total)
