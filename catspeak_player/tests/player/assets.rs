//! Meshes, materials, images, sounds and models.

use bevy::audio::Volume;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;

use crate::play::{Folder, Play};

#[test]
fn a_value_makes_an_asset_where_a_handle_is_wanted() {
    let (mut play, _folder) = Play::empty("");
    play.eval("spawn(new Mesh2d(new Circle(30)), new MeshMaterial2d(#ff8000))");
    play.eval(
        "spawn(new Mesh3d(new Sphere(2).mesh().uv(8, 4)), new MeshMaterial3d({ metallic: 0.5 }))",
    );
    let world = play.world();
    let mut flat = world.query::<(&Mesh2d, &MeshMaterial2d<ColorMaterial>)>();
    let mut solid = world.query::<(&Mesh3d, &MeshMaterial3d<StandardMaterial>)>();
    let ((disc, paint), (ball, metal)) =
        (flat.single(world).unwrap(), solid.single(world).unwrap());
    let meshes = world.resource::<Assets<Mesh>>();
    assert_eq!(meshes.get(disc), Some(&Circle::new(30.0).into()));
    assert_eq!(meshes.get(ball), Some(&Sphere::new(2.0).mesh().uv(8, 4)));
    let colour = world.resource::<Assets<ColorMaterial>>().get(paint).unwrap().color;
    assert_eq!(colour, Color::srgb_u8(255, 128, 0));
    let metal = world.resource::<Assets<StandardMaterial>>().get(metal).unwrap();
    // Reflection ignores the second.
    assert_eq!((metal.metallic, metal.cull_mode), (0.5, StandardMaterial::default().cull_mode));
}

const TRIANGLE: &str = "Mesh.new(\"TriangleList\").with_inserted_indices([0, 1, 2])
    .with_inserted_attribute(Mesh.ATTRIBUTE_POSITION, [[0, 0, 0], Vec3.X, Vec3.Y])";

#[test]
fn assets_are_read_changed_and_refused() {
    let (mut play, _folder) = Play::empty("");
    play.eval(&format!("triangle = ({TRIANGLE})"));
    play.eval("paint = add_asset(new ColorMaterial({ color: #ff0000 }))  view = asset(paint)");
    play.eval("canvas = add_asset(Image.new_fill([4, 2], #0000ff))");
    play.assert_rows(&[
        ("asset(paint).color = #00ff00  view.color == #00ff00", Ok("true")),
        ("asset(canvas).set_color_at(3, 1, #ffffff)  asset(canvas).get_color_at(3, 1) == #ffffff", Ok("true")),
        ("[asset(canvas).get_color_at(0, 0) == #0000ff, asset(canvas).size().x]", Ok("[true, 4]")),
        ("asset(canvas).set_color_at(4, 0, #ffffff)", Err("out of bounds")),
        ("triangle.with_computed_normals().attribute(Mesh.ATTRIBUTE_NORMAL)[0]", Ok("[0, 0, 1]")),
        ("asset(add_asset(Extrusion.new(new Circle(1), 2))).count_vertices() > 64", Ok("true")),
        ("Rectangle.new(4, 4).to_ring(1).count_vertices()", Ok("8")),
        ("asset(add_asset(TextureAtlasLayout.from_grid([32, 32], 4, 2))).textures[5].min.y", Ok("32")),
        ("[is_loaded(paint), is_loaded(\"missing.png\"), asset(\"missing.png\")]", Ok("[true, false, undefined]")),
        ("add_asset(triangle.with_inserted_indices([0, 1, 3]))", Err("below the number of vertices")),
        ("add_asset(new Circle(1).mesh().resolution(4000000000))", Err("from 3 to 1024")),
        ("Image.new_fill([100000, 100000], #ffffff)", Err("from 1 to 4096")),
        ("TextureAtlasLayout.from_grid([1, 1], 100000, 100000)", Err("65536 cells")),
        ("add_asset(Color.WHITE)", Err("several kinds of asset")),
        ("add_asset(Transform.IDENTITY)", Err("is not an asset")),
        ("new Mesh2d(paint)", Err("an asset path or a handle, or a `Mesh`")),
        ("new Sprite({ image: 5 })", Err("an asset path or a handle")),
        ("view.color = Color.srgb(0 / 0, 0, 0)", Err("NaN")),
        ("is_loaded(\"../secret.png\")", Err("not a file in the assets folder")),
    ]);
    play.wait_for("is_loaded(\"sheet.png\")");
    assert_eq!(play.eval("asset(\"sheet.png\").width()"), "128");
}

const SCENE: &str = "on_start = fun {
  canvas = add_asset(Image.new_fill([4, 4], #0000ff))
  asset(canvas).set_color_at(1, 2, #ff0000)
  paint = add_asset(new ColorMaterial({ texture: canvas }))
  spawn(new Name(\"disc\"), new Mesh2d(new Circle(3)), new MeshMaterial2d(paint))
  spawn(new Name(\"ball\"), new Mesh3d(new Sphere(1).mesh().ico(1)), new MeshMaterial3d(#123456))
  graph = add_asset(AnimationGraph.from_clip(\"spinner.gltf#Animation0\")[0])
  spawn(new Name(\"model\"), new WorldAssetRoot(\"spinner.gltf#Scene0\"))
  spawn(Camera2d)  spawn(Camera3d, new Camera({ order: 1 }))
  spawn(PointLight)  spawn(SpotLight)  spawn(DirectionalLight)
  spawn(Sprite.from_image(\"sheet.png\"))  spawn(new Text2d(\"flat\"))
  spawn(new ChildOf(spawn(Button, new ImageNode({ image: \"sheet.png\" }))), new Text(\"label\"))
  spawn(new AudioPlayer(\"coin.wav\"), PlaybackSettings.LOOP)
  spawn(new Name(\"crate\"), RigidBody.Static, Collider.rectangle(4, 4))
}";

fn assert_scene_is_whole(play: &mut Play) {
    play.eval("main = scripts[\"main.meow\"]");
    play.assert_rows(&[
        ("asset(main.canvas).get_color_at(1, 2) == #ff0000", Ok("true")),
        ("asset(main.paint).texture == main.canvas", Ok("true")),
        ("find(\"disc\").MeshMaterial2d[0] == main.paint", Ok("true")),
        ("asset(find(\"disc\").Mesh2d).count_vertices()", Ok("32")),
        ("asset(find(\"ball\").Mesh3d).count_vertices()", Ok("42")),
        ("asset(find(\"ball\").MeshMaterial3d).base_color == #123456", Ok("true")),
        ("is_loaded(main.graph)", Ok("true")),
        ("[query(Camera).count(), query(Text).first().Text[0]]", Ok("[2, \"label\"]")),
        ("find(\"crate\").Collider.shape.x_length", Ok("4")),
    ]);
    play.wait_for("find(\"blade\")");
    play.frames(5);
    assert_eq!(
        play.eval("[query(AnimationPlayer).count(), array_length(children_of(find(\"model\")))]"),
        "[1, 1]"
    );
}

#[test]
fn a_save_holds_all_that_a_script_has_drawn() {
    let folder = Folder::with(&[("main.meow", SCENE)]);
    let mut play = Play::new(&folder);
    play.wait_for("find(\"blade\")");
    play.point_at(Vec2::splat(10.0));
    assert_scene_is_whole(&mut play.save_and_load(&folder));
}

#[test]
fn a_version_2_save_keeps_the_assets_that_a_script_made() {
    let folder = Folder::with(&[
        ("main.meow", include_str!("version_2/drawn.meow")),
        ("drawn.save.ron", include_str!("version_2/drawn.save.ron")),
    ]);
    let mut play = Play::loading(&folder, "drawn.save.ron");
    play.eval("disc = find(\"disc\")  canvas = asset(find(\"picture\").Sprite.image)");
    play.assert_rows(&[
        ("query(Mesh2d).count()", Ok("1")),
        ("asset(disc.Mesh2d).count_vertices()", Ok("32")),
        ("asset(disc.MeshMaterial2d).color == #ff8000", Ok("true")),
        (
            "[canvas.get_color_at(0, 0) == #0000ff, canvas.get_color_at(1, 0) == #ffffff]",
            Ok("[true, true]"),
        ),
    ]);
}

#[test]
fn a_mod_needs_rights_to_make_and_to_draw_and_its_assets_go_with_it() {
    let permissions =
        r#"(version: 1, mod_permissions: {"art": (functions: ["add_asset", "gizmos"])})"#;
    let main = "print(add_asset(new Circle(1)) != undefined catch e { e.message })
        print(new Mesh2d(new Circle(1)) != undefined catch e { e.message })
        print(gizmos.line_2d(Vec2.X, Vec2.Y, #ffffff) catch e { e.message })
        observe(\"artist:give\", fun (box) { box.mesh = add_asset(new Circle(2)) })";
    let manifest = |id, asked| {
        format!("(id: {id:?}, version: \"1.0.0\", main: \"main.meow\", permissions: [{asked}])")
    };
    let folder = Folder::with(&[
        ("main.meow", ""),
        ("game.ron", permissions),
        ("mods/artist/mod.ron", &manifest("artist", "\"art\"")),
        ("mods/artist/main.meow", main),
        ("mods/bystander/mod.ron", &manifest("bystander", "")),
        ("mods/bystander/main.meow", main.rsplit_once('\n').unwrap().0),
    ]);
    let mut play = Play::new(&folder);
    play.run_until(|play| play.printed().len() == 6);
    let printed = play.printed();
    assert_eq!(printed[..3], ["true", "true", "undefined"]);
    assert!(printed[3..].iter().all(|it| it.contains("needs the permission `art`")), "{printed:?}");
    play.eval("box = {}  trigger(\"artist:give\", box)");
    assert_eq!(play.eval("is_loaded(box.mesh)"), "true");
    play.world().resource_mut::<Mods>().set_enabled("artist", false);
    play.wait_for("!is_loaded(box.mesh)");
}

#[test]
fn a_model_is_animated_and_fades_between_clips() {
    let (mut play, _folder) = Play::empty("");
    play.eval("spawn(new WorldAssetRoot(GltfAssetLabel.Scene(0).from_asset(\"spinner.gltf\")))");
    play.wait_for("find(\"blade\") and is_loaded(\"spinner.gltf#Animation0\")");
    play.eval("blade = find(\"blade\")  clip = \"spinner.gltf#Animation0\"");
    play.eval("insert(blade, new AnimationGraphHandle(AnimationGraph.from_clips([clip, clip])[0]), AnimationTransitions)");
    play.eval("first = blade.AnimationTransitions.play(blade.AnimationPlayer, 1, 0).set_speed(2)");
    play.wait_for("first.is_finished()");
    play.assert_rows(&[
        (
            "[blade.Transform.translation.x, blade.AnimationPlayer.animation(1).speed()]",
            Ok("[4, 2]"),
        ),
        (
            "blade.AnimationTransitions.play(blade.AnimationPlayer, 2, 0.1).repeat().is_paused()",
            Ok("false"),
        ),
        ("blade.AnimationTransitions.get_main_animation()", Ok("2")),
        ("blade.AnimationPlayer.play(5000)", Err("1024 nodes")),
    ]);
    play.wait_for("!blade.AnimationPlayer.is_playing_animation(1)");
    assert_eq!(play.try_eval("first.pause()"), Err("the animation has been stopped".into()));
}

#[test]
fn a_script_controls_a_playing_sound() {
    let (mut play, _folder) = Play::empty("");
    let (player, _output) = rodio::Player::new();
    let sound = play.world().spawn((Name::new("music"), AudioSink::new(player))).id();
    play.wait_for("find(\"music\").AudioSink");
    play.eval(
        "sink = find(\"music\").AudioSink  sink.pause()  sink.set_volume(0.25)  sink.set_speed(2)",
    );
    let sink = play.world().get::<AudioSink>(sound).unwrap();
    assert_eq!((sink.is_paused(), sink.volume(), sink.speed()), (true, Volume::Linear(0.25), 2.0));
    sink.play();
    play.frames(1);
    play.assert_rows(&[
        ("sink.is_paused()", Ok("false")),
        ("sink.set_speed(0)", Err("from 0.01 to 100")),
    ]);
}

#[test]
fn a_sound_that_cannot_play_ends() {
    let (mut play, folder) = Play::empty("");
    folder.write("broken.wav", "RIFF and no more");
    play.eval("broken = spawn(new AudioPlayer(\"broken.wav\"), PlaybackSettings.LOOP)");
    play.eval("spawn(new AudioPlayer(\"coin.wav\"), PlaybackSettings.DESPAWN)");
    play.wait_for("broken and query(AudioPlayer).count() == 0");
}
