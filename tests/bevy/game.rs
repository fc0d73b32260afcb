//! An app over a temporary assets folder, stepped by hand.

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_catspeak::prelude::*;
use tempfile::TempDir;

pub const SCRIPT: &str = "test.meow";
/// Exact in binary, so that sums of it print plainly.
pub const FRAME: Duration = Duration::from_millis(125);
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Game {
    pub app: App,
    folder: TempDir,
    printed: mpsc::Receiver<String>,
}

#[derive(Resource, Default)]
struct Heard {
    errors: Vec<ScriptError>,
    loads: usize,
}

fn listen(
    mut heard: ResMut<Heard>,
    mut errors: MessageReader<ScriptError>,
    mut loads: MessageReader<ScriptLoaded>,
) {
    heard.errors.extend(errors.read().cloned());
    heard.loads += loads.read().count();
}

/// [`Game::run`] in a new game.
pub fn run(body: &str, components: impl Bundle) -> (Game, Entity) {
    let mut game = Game::new();
    let entity = game.run(body, components);
    (game, entity)
}

/// What `body` prints as the `on_start` of a bare entity.
pub fn output(body: &str) -> Vec<String> {
    run(body, ()).0.printed()
}

impl Game {
    /// The assets folder does not exist until something is written to it.
    pub fn new() -> Self {
        Self::with_plugin(CatspeakPlugin::default())
    }

    pub fn with_plugin(plugin: CatspeakPlugin) -> Self {
        Self::build(plugin, None, |_| {})
    }

    /// `set_up` can add plugins.
    pub fn with(set_up: impl FnOnce(&mut App)) -> Self {
        Self::build(CatspeakPlugin::default(), None, set_up)
    }

    /// The mods folder is `mods` in the assets folder, and does not exist yet.
    pub fn with_mods(
        configure: fn(ModsPlugin) -> ModsPlugin,
        set_up: impl FnOnce(&mut App),
    ) -> Self {
        Self::build(CatspeakPlugin::default(), Some(configure), set_up)
    }

    /// As a game is shipped with processed assets: what [`Game::write`] writes is all that it has.
    pub fn processed() -> Self {
        let shipped = |assets: AssetPlugin| AssetPlugin {
            mode: AssetMode::Processed,
            file_path: assets.file_path.clone() + "-not-shipped",
            processed_file_path: assets.file_path.clone(),
            ..assets
        };
        Self::with_assets(shipped, CatspeakPlugin::default(), Some(|mods| mods), |_| {})
    }

    fn build(
        plugin: CatspeakPlugin,
        mods: Option<fn(ModsPlugin) -> ModsPlugin>,
        set_up: impl FnOnce(&mut App),
    ) -> Self {
        Self::with_assets(|assets| assets, plugin, mods, set_up)
    }

    pub fn with_assets(
        configure_assets: fn(AssetPlugin) -> AssetPlugin,
        plugin: CatspeakPlugin,
        mods: Option<fn(ModsPlugin) -> ModsPlugin>,
        set_up: impl FnOnce(&mut App),
    ) -> Self {
        let folder = TempDir::new().unwrap();
        let assets = AssetPlugin {
            file_path: folder.path().join("assets").display().to_string(),
            ..default()
        };
        let mut app = App::new();
        if let Some(configure) = mods {
            app.add_plugins(configure(ModsPlugin::new(folder.path().join("assets/mods"))));
        }
        app.add_plugins((MinimalPlugins, configure_assets(assets), plugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(FRAME))
            .insert_resource(Time::<Fixed>::from_duration(FRAME / 2))
            .init_resource::<Heard>()
            .add_systems(Last, listen);
        let (print, printed) = mpsc::channel();
        app.script_engine().on_print(move |line| print.send(line.to_owned()).unwrap());
        set_up(&mut app);
        app.finish();
        // The first frame has no elapsed time.
        app.update();
        Self { app, folder, printed }
    }

    /// One entity with a `Transform`, one frame after its script has loaded.
    pub fn running(source: &str) -> (Self, Entity) {
        let mut game = Self::new();
        let entity = game.start(source, Transform::default());
        (game, entity)
    }

    pub fn start(&mut self, source: &str, components: impl Bundle) -> Entity {
        self.add(SCRIPT, source, components)
    }

    /// Runs `body` once as `on_start`, with `fails(f)` printing the message of `f`'s error.
    pub fn run(&mut self, body: &str, components: impl Bundle) -> Entity {
        let source = format!(
            "fails = fun (f) {{ print(f() catch e {{ e.message }}) }}\non_start = fun {{ {body} }}"
        );
        let entity = self.start(&source, components);
        let errors = self.errors();
        assert!(errors.is_empty(), "{errors:?}");
        entity
    }

    /// A new entity with another script, one frame after that has loaded.
    pub fn add(&mut self, name: &str, source: &str, components: impl Bundle) -> Entity {
        self.write(name, source);
        let entity = self.spawn(name);
        self.world().entity_mut(entity).insert(components);
        self.wait_for_load();
        entity
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("assets").join(name)
    }

    pub fn write(&self, name: &str, source: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), source).unwrap();
    }

    pub fn script(&self, name: &str) -> Script {
        Script::new(self.app.world().resource::<AssetServer>().load(name.to_owned()))
    }

    pub fn spawn(&mut self, name: &str) -> Entity {
        let script = self.script(name);
        self.world().spawn(script).id()
    }

    pub fn frames(&mut self, count: usize) {
        (0..count).for_each(|_| self.app.update());
    }

    #[track_caller]
    pub fn run_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(start.elapsed() < PATIENCE, "gave up waiting; errors: {:?}", self.errors());
            std::thread::sleep(Duration::from_millis(2));
            self.app.update();
        }
    }

    /// Runs for longer than a save takes to settle, to show that nothing more comes of it.
    pub fn linger(&mut self) {
        let start = Instant::now();
        self.run_until(|_| start.elapsed() > Duration::from_millis(700));
    }

    pub fn loads(&self) -> usize {
        self.app.world().resource::<Heard>().loads
    }

    pub fn wait_for_load(&mut self) {
        let before = self.loads();
        self.run_until(|game| game.loads() > before);
    }

    /// Saves the script, and runs to the end of the frame in which it is reloaded.
    pub fn edit(&mut self, source: &str) {
        self.write(SCRIPT, source);
        self.wait_for_load();
    }

    /// Takes the errors so far.
    pub fn errors(&mut self) -> Vec<ScriptError> {
        std::mem::take(&mut self.world().resource_mut::<Heard>().errors)
    }

    pub fn wait_for_error(&mut self) -> ScriptError {
        self.run_until(|game| !game.app.world().resource::<Heard>().errors.is_empty());
        let mut errors = self.errors();
        assert_eq!(errors.len(), 1, "{errors:?}");
        errors.remove(0)
    }

    /// Takes the lines printed so far.
    pub fn printed(&mut self) -> Vec<String> {
        self.printed.try_iter().collect()
    }

    /// What the next frame prints.
    pub fn frame(&mut self) -> Vec<String> {
        self.printed();
        self.app.update();
        self.printed()
    }
}
