local entities = ...

local function ignite(self, damage)
  insert_burning(self.entity, damage)
  jobs.start(function()
    jobs.wait(0.25)
    remove_burning(self.entity)
  end)
end

local selves = {}
for index, entity in entities do
  selves[index] = { entity = entity, heat = get_health_points(entity) / get_health_most(entity) }
  jobs.observe("ignited", ignite, selves[index])
end

return function(dt, elapsed)
  jobs.wake(elapsed)
  for _, self in selves do
    local entity = self.entity
    if has_burning(entity) then
      set_health_points(entity, get_health_points(entity) - get_burning_damage(entity) * dt)
    end
    self.heat += 2 * dt
    if self.heat >= 1 then
      self.heat -= 1
      jobs.trigger("ignited", 8, self)
    end
  end
end
