local entities = ...
local speed = 2

return function(dt)
  for _, entity in entities do
    set_translation_x(entity, get_translation_x(entity) + speed * dt)
  end
end
