local total = 0
for i = 0, 1499999 do total = total + #("unit " .. i .. " has " .. i % 100 .. " hp") end
print(total)
