local entities = ...
local speed = 3
local target = vector.create(3000, 4000, 0)

return function(dt)
  for _, entity in entities do
    local translation = get_translation(entity)
    local way = target - translation
    if vector.magnitude(way) > 1 then
      local heading = vector.normalize(way)
      set_translation(entity, translation + heading * speed * dt)
      set_rotation_z(entity, math.atan2(heading.y, heading.x))
    end
  end
end
