//! What scripts have drawn, until Bevy's own gizmos take it.

use bevy_app::{App, FixedUpdate, PostUpdate, PreUpdate};
use bevy_ecs::prelude::*;
use bevy_gizmos::config::{DefaultGizmoConfigGroup, GizmoConfigStore};
use bevy_gizmos::gizmos::{GizmoBuffer, Gizmos};
use bevy_math::{UVec2, Vec2};
use bevy_reflect::Reflect;
use catspeak_core::{Context, Error, Result};

use crate::accounting::{BudgetKey, QuotaCounts, QuotaKey, WorldAccess, script_limits};
use crate::base::ScriptSystems;
use crate::bridge::Call;
use crate::permissions::{self, AccessKind};

/// The global, and so what a mod needs the right to use.
pub(super) const NAME: &str = "gizmos";

pub(super) type Buffer = GizmoBuffer<DefaultGizmoConfigGroup, ()>;
type Draw = Box<dyn Fn(&mut Buffer, &Options) + Send + Sync>;

/// As in Rust, its methods change the latest drawing.
#[derive(Reflect, Default)]
#[reflect(no_auto_register)]
#[type_path = "bevy_gizmos"]
pub(super) struct GizmoBuilder;

/// Each has the name of the method that sets it.
#[derive(Default)]
pub(super) struct Options {
    pub resolution: Option<u32>,
    pub arc_resolution: Option<u32>,
    pub corner_radius: Option<f32>,
    pub edge_radius: Option<f32>,
    pub with_tip_length: Option<f32>,
    pub cell_count: Option<UVec2>,
    pub spacing: Option<Vec2>,
    pub with_double_end: bool,
    pub outer_edges: bool,
}

#[derive(Resource, Default)]
struct Drawings {
    buffer: Buffer,
    latest: Option<Drawing>,
    points: QuotaCounts,
}

struct Drawing {
    draw: Draw,
    options: Options,
    owner: QuotaKey,
    /// How long the buffer's lists and strips were before it.
    start: (usize, usize),
}

fn lengths(buffer: &Buffer) -> (usize, usize) {
    (buffer.list_positions.len(), buffer.strip_positions.len())
}

fn truncate(buffer: &mut Buffer, (list, strip): (usize, usize)) {
    buffer.list_positions.truncate(list);
    buffer.list_colors.truncate(list);
    buffer.strip_positions.truncate(strip);
    buffer.strip_colors.truncate(strip);
}

fn drawings(cx: &mut Context) -> Result<(&mut Drawings, QuotaKey)> {
    // A mod may have been handed the object.
    permissions::check(cx, AccessKind::Use, NAME)?;
    let owner = QuotaKey::new(permissions::responsible_script(cx)?, BudgetKey::current(cx));
    let world = cx.world()?;
    if !world.contains_resource::<GizmoConfigStore>() {
        return Err(Error::new("the game has no `GizmoPlugin`"));
    }
    Ok((world.get_resource_or_init::<Drawings>().into_inner(), owner))
}

pub(super) fn draw(
    call: &mut Call,
    draw: impl Fn(&mut Buffer, &Options) + Send + Sync + 'static,
) -> Result<()> {
    let (drawings, owner) = drawings(call.context())?;
    let start = lengths(&drawings.buffer);
    add(call.context(), Drawing { draw: Box::new(draw), options: Options::default(), owner, start })
}

/// Draws the latest again, with another option.
pub(super) fn redraw(
    call: &mut Call,
    set: fn(&mut Call, &mut Options) -> Result<()>,
) -> Result<()> {
    let (drawings, owner) = drawings(call.context())?;
    let latest = drawings.latest.take_if(|latest| latest.owner == owner);
    let late = || Error::new("set a gizmo's options straight after drawing it");
    let mut latest = latest.ok_or_else(late)?;
    set(call, &mut latest.options)?;
    add(call.context(), latest)
}

fn add(cx: &mut Context, drawing: Drawing) -> Result<()> {
    let limit = script_limits(cx).gizmo_points;
    let (Drawings { buffer, latest, points }, _) = drawings(cx)?;
    truncate(buffer, drawing.start);
    (drawing.draw)(buffer, &drawing.options);
    let (list, strip) = lengths(buffer);
    let count = list + strip - drawing.start.0 - drawing.start.1;
    let counted = points.add(drawing.owner, count, limit, "gizmo points from {} in a frame");
    counted.inspect_err(|_| truncate(buffer, drawing.start))?;
    *latest = Some(drawing);
    cx.spend_fuel(count as u64)
}

/// Bevy keeps what is drawn in a fixed step until the next one, so each schedule passes on its own.
pub(crate) fn add_systems(app: &mut App) {
    let pass_on = || pass_on.run_if(resource_exists::<Drawings>);
    app.add_systems(PreUpdate, pass_on().after(ScriptSystems::Load).after(ScriptSystems::Console))
        .add_systems(FixedUpdate, pass_on().after(ScriptSystems::FixedUpdate))
        .add_systems(PostUpdate, pass_on());
}

fn pass_on(mut gizmos: Gizmos, drawings: ResMut<Drawings>) {
    let Drawings { buffer, latest, points } = drawings.into_inner();
    if gizmos.config.enabled {
        gizmos.list_positions.append(&mut buffer.list_positions);
        gizmos.list_colors.append(&mut buffer.list_colors);
        gizmos.strip_positions.append(&mut buffer.strip_positions);
        gizmos.strip_colors.append(&mut buffer.strip_colors);
    }
    buffer.clear();
    points.clear();
    *latest = None;
}
