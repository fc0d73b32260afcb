local live = {}

return function()
  for _, bullet in live do
    despawn(bullet)
  end
  live = {}
  for i = 0, 999 do
    table.insert(live, spawn_moving(vector.create(i, 0, 0), vector.create(1, 2, 0)))
  end
end
