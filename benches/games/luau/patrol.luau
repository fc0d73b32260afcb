local entities = ...
local speed = 90
local WALKING, TURNING, RESTING = 0, 1, 2

local function walk(entity, goal, step)
  local translation = common.move_towards(get_translation(entity), goal, step)
  set_translation(entity, translation)
  return vector.magnitude(translation - goal) < 1
end

local function tire(entity, amount)
  local stamina = math.clamp(get_guard_stamina(entity) - amount, 0, 1)
  set_guard_stamina(entity, stamina)
  return stamina
end

return function(dt)
  for _, entity in entities do
    local mood = get_guard_mood(entity)
    if mood == WALKING then
      local pace = if get_guard_is_hurried(entity) then 2 else 1
      local stamina = tire(entity, pace * dt / 4)
      if walk(entity, get_translation(get_guard_post(entity)), speed * pace * dt) then
        set_guard_mood(entity, TURNING)
      elseif stamina == 0 then
        set_guard_mood(entity, RESTING)
      end
    elseif mood == TURNING then
      set_guard_post(entity, get_post_next(get_guard_post(entity)))
      set_guard_is_hurried(entity, not get_guard_is_hurried(entity))
      set_guard_mood(entity, WALKING)
    elseif tire(entity, -2 * dt) == 1 then
      set_guard_mood(entity, WALKING)
    end
  end
end
