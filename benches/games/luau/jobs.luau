-- Events and tasks. They stay in Luau, because a crossing into Rust costs more than they do.

local jobs = {}

local ANYONE = {}
local observers = {}

function jobs.observe(name, observer, target)
  observers[name] = observers[name] or {}
  local by_target, key = observers[name], target or ANYONE
  by_target[key] = by_target[key] or {}
  table.insert(by_target[key], observer)
end

local function tell(listeners, target, data)
  if listeners then
    for _, observer in listeners do
      observer(target, data)
    end
  end
end

function jobs.trigger(name, data, target)
  local by_target = observers[name]
  if by_target then
    tell(by_target[ANYONE], target, data)
    tell(by_target[target], target, data)
  end
end

local now = 0
-- The tasks that wake at each time.
local sleeping = {}

local function resume(task)
  local is_ok, seconds = coroutine.resume(task)
  assert(is_ok, seconds)
  if seconds then
    local time = now + seconds
    sleeping[time] = sleeping[time] or {}
    table.insert(sleeping[time], task)
  end
end

function jobs.start(body)
  resume(coroutine.create(body))
end

jobs.wait = coroutine.yield

function jobs.wake(elapsed)
  now = elapsed
  local due = {}
  for time in sleeping do
    if time <= now then
      table.insert(due, time)
    end
  end
  table.sort(due)
  for _, time in due do
    local tasks = sleeping[time]
    sleeping[time] = nil
    for _, task in tasks do
      resume(task)
    end
  end
end

return jobs
