local entities = ...

return function(dt)
  for _, entity in entities do
    set_translation(entity, get_translation(entity) + get_velocity(entity) * dt)
  end
end
