//! The tutorial, and the manual's examples that draw.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use catspeak_player::{EnginePlugin, GameFolder};

use crate::own_app;
use crate::play::{Folder, Play};

/// A comment at the end of a line is what the example prints.
#[test]
fn the_manuals_scripts_run_and_print_what_they_say() {
    let pages = [
        include_str!("../../../docs/cookbook.md").split_once("\n## With").unwrap().1,
        include_str!("../../../docs/bevy-assets.md"),
        include_str!("../../../docs/physics.md"),
        include_str!("../../../docs/player.md"),
    ];
    let blocks = pages.iter().flat_map(|page| page.split("```meow\n").skip(1));
    for source in blocks.map(|rest| rest.split_once("```").unwrap().0) {
        let folder = Folder::with(&[
            ("main.meow", "on_start = fun { spawn(new Script(\"recipe.meow\"), Transform) }"),
            ("game.ron", "(version: 1, states: [\"Menu\", \"Playing\"])"),
            ("recipe.meow", source),
        ]);
        let promised = source.lines().filter_map(|line| Some(line.split_once(" -- ")?.1));
        let (promised, mut play) = (Vec::from_iter(promised), Play::new(&folder));
        if source.contains("observe(Click") {
            play.eval("spawn(Camera2d)");
            play.click_text("Start");
        }
        println!("{source}");
        play.run_until(|play| play.printed().len() >= promised.len());
        assert!(
            !promised.is_empty() && play.printed()[..promised.len()] == promised,
            "{source}: {:?}",
            play.printed()
        );
    }
}

/// Writes each file of a step. A line that is only a file's name comes before its text.
fn follow(step: &str, folder: &Folder) {
    for (before, rest) in step.split("`:\n\n```").zip(step.split("`:\n\n```").skip(1)) {
        let (name, text) = (before.rsplit('`').next().unwrap(), rest.split_once('\n').unwrap().1);
        folder.write(name, text.split_once("```").unwrap().0);
    }
}

fn basket(play: &mut Play) -> Option<(Sprite, Vec3)> {
    let world = play.world();
    let mut sprites = world.query::<(&Sprite, &Transform)>();
    sprites.iter(world).next().map(|(sprite, place)| (sprite.clone(), place.translation))
}

fn stars(play: &mut Play) -> Vec<Vec3> {
    let world = play.world();
    world
        .query_filtered::<&Transform, With<Mesh2d>>()
        .iter(world)
        .map(|it| it.translation)
        .collect()
}

/// Steers under the lowest star until one has been caught.
fn catch_a_star(play: &mut Play) {
    play.run_until(|play| {
        let lowest = stars(play).into_iter().min_by(|one, other| one.y.total_cmp(&other.y));
        let gap = lowest.zip(basket(play)).map_or(0.0, |(star, (_, at))| star.x - at.x);
        play.hold(KeyCode::ArrowRight, gap > 10.0);
        play.hold(KeyCode::ArrowLeft, gap < -10.0);
        play.texts().iter().any(|text| text.starts_with("Score") && text != "Score: 0")
    });
}

#[test]
fn each_step_of_the_tutorial_does_what_it_says() {
    let mut steps = include_str!("../../../docs/tutorial.md").split("\n## ").skip(1);
    let folder = Folder::with(&[]);
    let mut next_step = || {
        follow(steps.next().unwrap(), &folder);
        let mut play = Play::new(&folder);
        play.run_until(|play| basket(play).is_some());
        play
    };
    let orange = basket(&mut next_step()).unwrap().0.color;

    let mut play = next_step();
    play.hold(KeyCode::ArrowRight, true);
    play.run_until(|play| basket(play).unwrap().1.x > 50.0);
    let script = std::fs::read_to_string(folder.path("basket.meow")).unwrap();
    folder.write("basket.meow", script.replace("speed = 400", "speed = 900"));
    play.wait_for("scripts[\"basket.meow\"].speed == 900");
    assert!(basket(&mut play).unwrap().1.x > 50.0);

    next_step()
        .run_until(|play| stars(play).len() > 2 && stars(play).iter().any(|at| at.y < 100.0));

    let mut play = next_step();
    catch_a_star(&mut play);
    assert_eq!(play.eval("query(AudioPlayer).first().AudioPlayer[0]"), "coin.wav");

    let recolours = |play: &mut Play| {
        play.run_until(|play| !play.world().resource::<Mods>().is_loading());
        catch_a_star(play);
        play.run_until(|play| basket(play).unwrap().0.color != orange);
    };
    recolours(&mut next_step());

    follow(steps.next().unwrap(), &folder);
    assert_eq!(
        std::fs::read_to_string(folder.path("src/main.rs")).unwrap(),
        include_str!("own_app.rs")
    );
    let (options, mut app) = (folder.options(), App::new());
    let bevy = EnginePlugin::new(&GameFolder::open(&options.folder).unwrap(), &options).unwrap();
    app.add_plugins((own_app::mods(folder.path("mods").to_str().unwrap()), bevy, own_app::scripts));
    recolours(&mut Play::of(app));
}

#[test]
fn the_guides_first_script_draws_a_square_that_walks() {
    let script = include_str!("../../../docs/bevy.md").split_once("```meow,drawing\n").unwrap().1;
    let folder = Folder::with(&[
        ("main.meow", "on_start = fun { spawn(new Script(\"walker.meow\"), Transform) }"),
        ("walker.meow", script.split_once("```").unwrap().0),
    ]);
    Play::new(&folder)
        .wait_for("query(Sprite).first() and query(Sprite).first().Transform.translation.x > 1");
}
