return function(dt)
  local found = query_moving()
  for offset = 0, buffer.len(found) - 8, 8 do
    local entity = buffer.readf64(found, offset)
    set_translation_x(entity, get_translation_x(entity) + get_velocity(entity).x * dt)
  end
end
