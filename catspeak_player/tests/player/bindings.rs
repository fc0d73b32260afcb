//! Cameras, text, UI, gizmos, picking and Bevy's function registry.

use bevy::gizmos::GizmoHandles;
use bevy::prelude::*;
use bevy_catspeak::prelude::*;
use bevy_catspeak::script_api;

use crate::play::{Folder, Play};

#[test]
fn a_node_is_what_its_rust_would_be() {
    let (mut play, _folder) = Play::empty("");
    play.eval(
        "spawn(new Node({
          width: px(200), height: percent(50) * 2, left: 3, margin: 8, padding: vw(1).horizontal(),
          border_radius: BorderRadius.MAX, overflow: Overflow.scroll_y(), grid_row: GridPlacement.span(2),
          grid_template_columns: RepeatedGridTrack.flex(4, 1), grid_auto_rows: [GridTrack.px(9)],
        }), BackgroundGradient.from(LinearGradient.to_top([#ff0000, ColorStop.new(Color.WHITE, 4)])),
        TextFont.from_font_size(30).with_font_weight(FontWeight.BOLD))",
    );
    let expected = Node {
        width: px(200),
        height: percent(100),
        left: px(3),
        margin: UiRect::all(px(8)),
        padding: vw(1).horizontal(),
        border_radius: BorderRadius::MAX,
        overflow: Overflow::scroll_y(),
        grid_row: GridPlacement::span(2),
        grid_template_columns: RepeatedGridTrack::flex(4, 1.0),
        grid_auto_rows: vec![GridTrack::px(9.0)],
        ..default()
    };
    let stops = vec![Color::srgb(1.0, 0.0, 0.0).into(), ColorStop::new(Color::WHITE, px(4))];
    let font = TextFont::from_font_size(30.0).with_font_weight(FontWeight::BOLD);
    let world = play.world();
    let made = world.query::<(&Node, &BackgroundGradient, &TextFont)>().single(world).unwrap();
    assert_eq!(made, (&expected, &LinearGradient::to_top(stops).into(), &font));
}

#[test]
fn what_would_stop_bevy_is_refused() {
    let (mut play, _folder) = Play::empty("");
    play.eval("node = spawn(new Text(\"a\"))  camera = spawn(Camera3d)");
    play.assert_rows(&[
        ("node.TextFont.font_size = 1000000", Err("up to 1000 pixels")),
        ("node.TextFont.font_size[0] = 1000000", Err("up to 1000 pixels")),
        ("node.Node.grid_template_rows = RepeatedGridTrack.auto(60000)", Err("1000 rows")),
        ("GridPlacement.start(0)", Err("counted from 1")),
        ("insert_resource(new UiScale(0))", Err("from 0.01 to 10")),
        ("camera.Camera.viewport = { physical_size: [0, 0] }", Err("at least 1 pixel")),
        ("RenderLayers.layer(4000000000)", Err("below 4096")),
        ("resource(PointLightShadowMap).size = 1000000", Err("power of two")),
        ("new CascadeShadowConfigBuilder({ num_cascades: 0 }).build()", Err("1 to 4 cascades")),
        ("spawn(PlaybackSettings.LOOP.with_speed(0))", Err("from 0.01 to 100")),
        ("spawn(TilemapChunk)", Err("from 1 to 2048 tiles")),
        ("gizmos.circle_2d(Vec2.ZERO, 1, #ffffff).resolution(4000000000)", Err("from 1 to 1024")),
        ("gizmos.short_arc_2d_between(Vec2.X, Vec2.X, Vec2.Y, #ffffff)", Err("not at it")),
        (
            "gizmos.primitive_2d(CircularSector.new(1, 10000000000), Vec2.X, #ffffff)",
            Err("too large"),
        ),
        (
            "Aabb3d.new(Vec3.ZERO, [1, infinity, 1]).shrink([0, infinity, 0])",
            Err("not be negative"),
        ),
        ("gizmos.grid_2d(Vec2.ZERO, [100000, 1], Vec2.ONE, #ffffff)", Err("4096 cells")),
        ("trigger(new Out({ hit: { camera: camera, depth: 0 } }))", Err("not trigger one")),
    ]);
    play.eval("tiled = spawn(new Sprite({ image: \"sheet.png\", custom_size: [1000000000, 1000000000], image_mode: SpriteImageMode.Tiled(true, true, 1) }))");
    play.wait_for("tiled.Sprite.image_mode == \"Auto\"");
}

#[test]
fn gizmos_reach_bevy_with_their_options_and_last_one_frame() {
    let (mut play, _folder) = Play::empty("");
    let drawn = |play: &mut Play| {
        let world = play.world();
        let handle = world.resource::<GizmoHandles>().handles().values().flatten().next()?;
        let asset = world.resource::<Assets<GizmoAsset>>().get(handle)?;
        Some((asset.list_positions.clone(), asset.strip_positions.len()))
    };
    play.eval("gizmos.line_2d([1, 2], [3, 4], #ffffff)  gizmos.circle_2d([0, 0], 5, css.RED).resolution(8)");
    // A strip ends with its first point again, and then a break.
    assert_eq!(
        drawn(&mut play),
        Some((vec![Vec3::new(1.0, 2.0, 0.0), Vec3::new(3.0, 4.0, 0.0)], 10))
    );
    play.frames(1);
    assert_eq!(drawn(&mut play), None);
    play.world().resource_mut::<ScriptLimits>().gizmo_points = 100;
    let error = play.try_eval("loop { gizmos.primitive_3d(new Sphere(1), Vec3.ZERO, #ffffff) }");
    assert!(error.unwrap_err().contains("limit of 100 gizmo points"));
}

#[test]
fn a_click_bubbles_and_the_mouse_has_a_place_in_the_world() {
    let (mut play, _folder) = Play::empty("");
    play.eval(
        "spawn(Camera2d, Transform.from_xyz(1000, 0, 0))  heard = []
        outer = spawn(new Name(\"outer\"), new Node({ width: 100, height: 100 }))
        inner = spawn(new Name(\"inner\"), new ChildOf(outer), new Node({ width: 20, height: 20 }))
        note = fun (it) { array_push(heard, $\"{it.entity.Name} {it.original_event_target.Name} {it.button}\") }
        observe(Click, note, outer)  observe(Click, note, inner)",
    );
    for position in [Vec2::splat(10.0), Vec2::splat(50.0), Vec2::new(500.0, 260.0)] {
        play.click(position);
    }
    play.assert_rows(&[
        (
            "heard",
            Ok("[\"inner inner Primary\", \"outer inner Primary\", \"outer outer Primary\"]"),
        ),
        (
            "[mouse.world_position.round(), window.size]",
            Ok("[Vec2 { x: 1020, y: 10 }, Vec2 { x: 960, y: 540 }]"),
        ),
    ]);
}

#[derive(Component, Reflect, Clone)]
#[reflect(Component)]
struct Tank(f32, f32);

impl Tank {
    fn fill(&mut self, amount: f32) -> f32 {
        self.0 += amount;
        self.0
    }

    fn empty() -> Self {
        Self(0.0, 1.0)
    }
}

fn halve(vector: &mut Vec2, times: u32) {
    *vector /= 2f32.powi(times as i32);
}

#[test]
fn registered_functions_are_called_by_their_rust_names() {
    let folder = Folder::with(&[("main.meow", "")]);
    let mut play = Play::new(&folder);
    let add = (|a: f32, b: f32| a + b).into_function().with_overload(|a: String, b: String| a + &b);
    play.app.register_function(Tank::fill).register_function(Tank::empty).register_function(halve);
    play.app.register_function_with_name("add", add);
    play.wait_for_load();
    play.assert_rows(&[
        ("[add(1, 2), add(\"a\", \"b\")]", Ok("[3, \"ab\"]")),
        ("it = spawn(Tank.empty()); [it.Tank.fill(2), it.Tank[0]]", Ok("[2, 2]")),
        ("at = new Vec2(8, 4)  halve(at, 2)  at.x", Ok("2")),
        ("halve(at)", Err("argument")),
        ("it.Tank.fill(0 / 0)", Err("NaN")),
    ]);
}

const VALUES: &str = "
array_push(values, \"sheet.png\", \"TriangleList\", \"Position\", \"Center\", \"AnyCharacter\", \"None\", \"Stretch\", \"Srgba\", \"MidPoint\")
array_push(values, \"Min\", \"ClosestSide\", \"Auto\", \"Forever\", \"Circle\", 3, 8, #ff8000, [0, 1, 2], [[0, 1, 2]], [Vec3.X, Vec3.Y, Vec3.Z], [], [[Vec2.X, 0]], [[Vec3.X, 0]])
array_push(values, [Vec2.X, Vec2.Y, Vec2.ONE], [[Vec2.X, 0, Collider.circle(1)]], {}, spawn(), Quat.IDENTITY, new Circle(1), new Cuboid(Vec3.ONE), Volume.SILENT)
array_push(values, new AnimationPlayer(), new UiGlobalTransform(), ImageSampler.nearest(), FontFeatureTag.SWASH, FontVariationTag.WIDTH)
array_push(values, SphereKind.Ico(2), CircularMeshUvMode.Mask(1), CollisionLayers.ALL, RenderLayers.none())
";

#[test]
fn no_argument_makes_a_binding_panic() {
    // The plugin's own tests have these.
    let headless = [
        "Vec", "IVec", "UVec", "Quat", "Color.", "Srgba", "Linear", "Hs", "Okl", "Time", "Trans",
        "Rect.", "Dir",
    ];
    let folder = Folder::with(&[("main.meow", "")]);
    let mut play = Play::new(&folder);
    let mut limits = play.app.script_engine().limits();
    limits.fuel = None;
    play.app.script_engine().set_limits(limits);
    play.world().resource_mut::<ScriptLimits>().gizmo_points = usize::MAX;
    let is_new = |name: &str| !headless.iter().any(|start| name.starts_with(start));
    let (source, count) =
        crate::awkward::script(&script_api(play.world()).unwrap(), VALUES, is_new);
    assert!(count > 600, "{count}");
    folder.write("main.meow", source + "print(\"done\")");
    play.wait_for_load();
    assert_eq!(play.printed(), ["done"]);
}

#[test]
fn the_checker_refuses_no_conversion_that_works() {
    let folder = Folder::with(&[("main.meow", "")]);
    let mut play = Play::new(&folder);
    let mut limits = play.app.script_engine().limits();
    limits.fuel = None;
    play.app.script_engine().set_limits(limits);
    let (source, count) = crate::awkward::refused_conversions(&script_api(play.world()).unwrap());
    assert!(count > 3_000, "{count}");
    folder.write("main.meow", source + "print(\"done\")");
    play.wait_for_load();
    assert_eq!(play.printed(), ["done"]);
}
