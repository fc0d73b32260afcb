local map, grid, total = {}, {}, 0
for x = 0, 99 do grid[x] = { 0, 0, 0 } end
for i = 0, 1999999 do
  map[i % 1000] = i % 7
  grid[i % 100][3] = i % 5
  total = total + map[i % 1000] + grid[i % 100][3]
end
print(total)
