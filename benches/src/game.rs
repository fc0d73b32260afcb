//! The scripts in `games/`, and the app that runs each.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::components::Player;
use crate::{Result, apps, twins};

pub struct Game {
    /// The script's file, with no extension.
    pub name: &'static str,
    pub runs: Runs,
    /// Spawns so many entities and gives them, and adds whatever else the script needs.
    pub populate: fn(&mut World, usize) -> Vec<Entity>,
    /// Adds the systems that do what the script does.
    pub(crate) native: fn(&mut App, &[Entity]),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Runs {
    OnEachEntity,
    /// With no entity, over those that are there.
    Once,
    /// With no entity, over so many that it spawns itself.
    OnceSpawning(usize),
}

/// The scripts of each group have a mean of their own.
pub const GROUPS: [(&str, &[Game]); 2] =
    [("basic scripts", &twins::basic::GAMES), ("scripts from the arena", &twins::arena::GAMES)];

impl Game {
    /// Those with one of the names, or all if there are no names.
    pub fn named(names: &[String]) -> Result<Vec<&'static Self>> {
        let all = || GROUPS.iter().flat_map(|(_, games)| *games);
        let find = |name: &str| {
            all().find(|game| game.name == name).ok_or(format!("no game `{name}` has twins"))
        };
        // Or a new script would be left out in silence.
        for entry in std::fs::read_dir(apps::GAMES)? {
            if let Some(name) = entry?.file_name().to_string_lossy().strip_suffix(".meow") {
                find(name)?;
            }
        }
        match names {
            [] => Ok(all().collect()),
            _ => names.iter().map(|name| Ok(find(name)?)).collect(),
        }
    }

    /// How many entities a frame deals with, in an app that was asked for `count`.
    pub fn entities(&self, count: usize) -> usize {
        if let Runs::OnceSpawning(own) = self.runs { own } else { count }
    }

    /// An app in which nothing happens yet, and the game's entities.
    pub fn idle_app(&self, count: usize) -> (App, Vec<Entity>) {
        let mut app = apps::plain(apps::GAMES);
        apps::start(&mut app);
        let entities = (self.populate)(app.world_mut(), count);
        (app, entities)
    }

    pub fn native_app(&self, count: usize) -> App {
        let (mut app, entities) = self.idle_app(count);
        (self.native)(&mut app, &entities);
        app
    }

    /// An app with the plugin and no script, and the game's entities.
    pub fn unscripted_app(&self, count: usize) -> (App, Vec<Entity>) {
        let mut app = apps::scripted(apps::GAMES);
        apps::start(&mut app);
        let entities = (self.populate)(app.world_mut(), count);
        (app, entities)
    }

    pub fn scripted_app(&self, count: usize) -> Result<App> {
        let (mut app, entities) = self.unscripted_app(count);
        self.attach(&mut app, &entities)?;
        Ok(app)
    }

    /// Gives the entities their script, and waits for it to load.
    pub fn attach(&self, app: &mut App, entities: &[Entity]) -> Result {
        let world = app.world_mut();
        let script: Handle<ScriptAsset> = world.load_asset(format!("{}.meow", self.name));
        let mut awaited = vec![script.id()];
        // First, because scripts run in the order in which they were attached.
        if let Ok(player) = world.query_filtered::<Entity, With<Player>>().single(world) {
            let script = world.load_asset("modules/player.meow");
            awaited.push(script.id());
            world.entity_mut(player).insert(Script::new(script));
        }
        if self.runs == Runs::OnEachEntity {
            for &entity in entities {
                world.entity_mut(entity).insert(Script::new(script.clone()));
            }
        } else {
            world.resource_mut::<GlobalScripts>().add(script);
        }
        apps::await_scripts(app, awaited)
    }
}
