//! The Luau side of the game scripts: the fastest binding that we found in `mlua`'s safe API.
//!
//! Rust calls Luau once a frame, with the time, and the loop over entities is in Luau. A script
//! reads and writes the live components one field at a time, with change detection, through typed
//! host functions such as `get_translation(entity)`. Each has a cached `QueryState` and reaches
//! the world through an `Rc`. Entities and enums are plain numbers and vectors are Luau's own, so
//! an access allocates nothing and looks nothing up by name. Scripts' own fields, events and tasks
//! never leave Luau.
//!
//! On `velocity`, userdata fields took 2.7 times as long, userdata methods with `namecall` 1.7,
//! three numbers for a vector 1.3, and the world in `app_data` 1.25. Host functions that do nothing
//! take three quarters of the time, so the rest of the binding has little left to give.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use bevy::ecs::component::Mutable;
use bevy::prelude::*;
use catspeak_benches::apps;
use catspeak_benches::components::{Burning, Duellist, Guard, Health, Loot, Mood, Post, Velocity};
use catspeak_benches::components::{Hud, Player};
use catspeak_benches::game::Game;
use mlua::{FromLuaMulti, Function, IntoLuaMulti, Lua, Table, Vector};

use crate::Result;
use crate::programs::luau;

/// Each is a global of the scripts and of the modules after it.
const MODULES: [&str; 3] = ["common", "jobs", "player"];
const MOODS: [Mood; 3] = [Mood::Walking, Mood::Turning, Mood::Resting];

/// An app that runs the game's twin in `games/luau/`. That file takes the entities, and gives the
/// function for a frame.
pub fn app(game: &Game, count: usize) -> Result<App> {
    let (mut app, entities) = game.idle_app(count);
    let binding = Binding { luau: luau()?, world: Rc::default() };
    let on_frame = binding.lend(app.world_mut(), || -> Result<Function> {
        binding.add_fields()?;
        binding.add_queries()?;
        binding.add_commands()?;
        for name in MODULES {
            binding.luau.globals().set(name, binding.load(name)?.call::<Table>(())?)?;
        }
        let entities = binding.luau.create_sequence_from(entities.into_iter().map(number))?;
        Ok(binding.load(game.name)?.call(entities)?)
    })?;
    app.insert_non_send(Rc::new((binding, on_frame))).add_systems(Update, run_frame);
    Ok(app)
}

fn run_frame(world: &mut World) -> bevy::ecs::error::Result {
    let (binding, on_frame) = &*world.non_send::<Rc<(Binding, Function)>>().clone();
    let time = world.resource::<Time>();
    let times = (time.delta_secs_f64(), time.elapsed_secs_f64());
    Ok(binding.lend(world, || on_frame.call(times)).map_err(|error| error.to_string())?)
}

struct Binding {
    luau: Lua,
    /// The app's world while Luau runs, and an empty one otherwise.
    world: Rc<RefCell<World>>,
}

impl Binding {
    fn lend<R>(&self, world: &mut World, work: impl FnOnce() -> R) -> R {
        std::mem::swap(world, &mut self.world.borrow_mut());
        let result = work();
        std::mem::swap(world, &mut self.world.borrow_mut());
        result
    }

    /// Luau resolves globals as it loads a file, so all that the file uses must be there by now.
    fn load(&self, name: &str) -> Result<Function> {
        let file = Path::new(apps::GAMES).join(format!("luau/{name}.luau"));
        Ok(self.luau.load(std::fs::read_to_string(file)?).set_name(name).into_function()?)
    }

    fn add_fields(&self) -> Result {
        self.getter("get_translation", |it: &Transform| vector(it.translation))?;
        self.setter("set_translation", |it: &mut Transform, to| it.translation = vec3(to))?;
        self.getter("get_translation_x", |it: &Transform| it.translation.x)?;
        self.setter("set_translation_x", |it: &mut Transform, to| it.translation.x = to)?;
        self.setter("set_scale", |it: &mut Transform, to| it.scale = vec3(to))?;
        // Luau has no quaternion.
        self.setter("set_rotation_z", |it: &mut Transform, angle| {
            it.rotation = Quat::from_rotation_z(angle);
        })?;
        self.getter("get_velocity", |it: &Velocity| vector(it.linear))?;
        self.getter("get_health_points", |it: &Health| it.points)?;
        self.setter("set_health_points", |it: &mut Health, to| it.points = to)?;
        self.getter("get_health_most", |it: &Health| it.most)?;
        self.getter("get_guard_mood", |it: &Guard| it.mood as u8)?;
        self.setter("set_guard_mood", |it: &mut Guard, to: usize| it.mood = MOODS[to])?;
        self.getter("get_guard_post", |it: &Guard| number(it.post))?;
        self.setter("set_guard_post", |it: &mut Guard, to| it.post = entity(to))?;
        self.getter("get_guard_stamina", |it: &Guard| it.stamina)?;
        self.setter("set_guard_stamina", |it: &mut Guard, to| it.stamina = to)?;
        self.getter("get_guard_is_hurried", |it: &Guard| it.is_hurried)?;
        self.setter("set_guard_is_hurried", |it: &mut Guard, to| it.is_hurried = to)?;
        self.getter("get_post_next", |it: &Post| number(it.next))?;
        self.getter("get_duellist_rival", |it: &Duellist| number(it.rival))?;
        self.getter("get_burning_damage", |it: &Burning| it.damage)?;
        self.getter("get_loot_magnet", |it: &Loot| it.magnet)?;
        self.getter("get_loot_glitter", |it: &Loot| it.glitter)?;
        self.setter("set_loot_glitter", |it: &mut Loot, to| it.glitter = to)?;
        self.getter("get_loot_collected", |it: &Loot| it.collected)?;
        self.setter("set_loot_collected", |it: &mut Loot, to| it.collected = to)?;
        self.getter("get_hud_combo", |it: &Hud| it.combo)?;
        self.setter("set_hud_combo", |it: &mut Hud, to| it.combo = to)?;
        self.getter("get_hud_score", |it: &Hud| it.score)?;
        self.setter("set_hud_score", |it: &mut Hud, to| it.score = to)
    }

    fn add_queries(&self) -> Result {
        self.resource_finder::<Loot>("find_loot")?;
        self.resource_finder::<Hud>("find_hud")?;

        let mut burning = self.world.borrow_mut().query::<Has<Burning>>();
        self.function("has_burning", move |_, world, id| {
            burning.get(world, entity(id)).map_err(mlua::Error::runtime)
        })?;

        // It also tells whether that was the last, so a short loop needs no table and no spare call.
        let mut players = self.world.borrow_mut().query_filtered::<Entity, With<Player>>();
        self.function("nth_player", move |_, world, index: usize| {
            let mut rest = players.iter(world);
            Ok((rest.nth(index).map(number), rest.next().is_none()))
        })?;

        // A buffer crosses in one copy, where a table is filled an item at a time.
        let mut moving =
            self.world.borrow_mut().query_filtered::<Entity, (With<Transform>, With<Velocity>)>();
        let mut found = Vec::new();
        self.function("query_moving", move |luau, world, ()| {
            found.clear();
            moving.iter(world).for_each(|it| found.push(number(it).to_le_bytes()));
            luau.create_buffer(found.as_flattened())
        })
    }

    fn add_commands(&self) -> Result {
        self.function("spawn_moving", |_, world, (translation, linear)| {
            let body = Transform::from_translation(vec3(translation));
            Ok(number(world.spawn((body, Velocity { linear: vec3(linear) })).id()))
        })?;
        self.function("despawn", |_, world, id| Ok(_ = world.despawn(entity(id))))?;
        self.function("insert_burning", |_, world, (id, damage)| {
            world
                .get_entity_mut(entity(id))
                .map_err(mlua::Error::runtime)?
                .insert(Burning { damage });
            Ok(())
        })?;
        self.function("remove_burning", |_, world, id| {
            world.get_entity_mut(entity(id)).map_err(mlua::Error::runtime)?.remove::<Burning>();
            Ok(())
        })
    }

    fn getter<C: Component, R: IntoLuaMulti>(
        &self,
        name: &str,
        read: impl Fn(&C) -> R + 'static,
    ) -> Result {
        let mut query = self.world.borrow_mut().query::<&C>();
        self.function(name, move |_, world, id| {
            // Only a miss needs to look for new archetypes.
            if let Ok(component) = query.get_manual(world, entity(id)) {
                return Ok(read(component));
            }
            query.get(world, entity(id)).map(&read).map_err(mlua::Error::runtime)
        })
    }

    fn setter<C: Component<Mutability = Mutable>, A: mlua::FromLua>(
        &self,
        name: &str,
        write: impl Fn(&mut C, A) + 'static,
    ) -> Result {
        let mut query = self.world.borrow_mut().query::<&mut C>();
        self.function(name, move |_, world, (id, value)| {
            let mut component = query.get_mut(world, entity(id)).map_err(mlua::Error::runtime)?;
            write(&mut component, value);
            Ok(())
        })
    }

    /// A resource is a component of an entity, which a script finds once.
    fn resource_finder<R: Resource>(&self, name: &str) -> Result {
        let mut query = self.world.borrow_mut().query_filtered::<Entity, With<R>>();
        self.function(name, move |_, world, ()| Ok(query.single(world).ok().map(number)))
    }

    fn function<A: FromLuaMulti, R: IntoLuaMulti>(
        &self,
        name: &str,
        mut body: impl FnMut(&Lua, &mut World, A) -> mlua::Result<R> + 'static,
    ) -> Result {
        let world = self.world.clone();
        let function = self.luau.create_function_mut(move |luau, arguments| {
            body(luau, &mut world.borrow_mut(), arguments)
        })?;
        Ok(self.luau.globals().set(name, function)?)
    }
}

/// Exact until an entity's slot has been used two million times.
fn number(entity: Entity) -> f64 {
    entity.to_bits() as i64 as f64
}

fn entity(number: f64) -> Entity {
    Entity::try_from_bits(number as i64 as u64).unwrap_or(Entity::PLACEHOLDER)
}

fn vector(Vec3 { x, y, z }: Vec3) -> Vector {
    Vector::new(x, y, z)
}

fn vec3(vector: Vector) -> Vec3 {
    Vec3::new(vector.x(), vector.y(), vector.z())
}
