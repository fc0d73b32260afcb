local entities = ...

return function(dt)
  for _, entity in entities do
    set_health_points(entity, math.min(get_health_points(entity) + 2 * dt, get_health_most(entity)))
  end
end
