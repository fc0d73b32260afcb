//! `bevy_animation`. A node of a graph is its number.

use std::time::Duration;

use bevy_animation::graph::{AnimationGraph, AnimationNodeIndex, AnimationNodeType};
use bevy_animation::transition::AnimationTransitions;
use bevy_animation::{ActiveAnimation, AnimationClip, AnimationPlayer};
use bevy_asset::Handle;
use bevy_reflect::{PartialReflect, Reflect, Typed};
use catspeak_core::{Arguments, Context, Error, HostType, Result, TypeBuilder, Value};

use super::{Tables, require};
use crate::bridge::{
    AnyReflected, Call, Itself, Owned, Reflected, TypeBindings, add_shared_methods, call_on_value,
};

const MOST_NODES: usize = 1024;
const TOO_MANY_NODES: &str = "a graph may have 1024 nodes";
/// Bevy lays a graph out by recursion.
const DEEPEST: usize = 64;

pub(super) fn bind(Tables { bindings, conversions, .. }: &mut Tables) {
    bindings.add(graph);
    bindings.add(player);
    bindings.add(active);
    bindings.add(transitions);
    bindings.add::<SavedGraph>(|_| {});
    bindings.add::<AnimationClip>(|ty| {
        ty.method("duration()", AnimationClip::duration, "How many seconds it lasts.");
    });
    conversions.add_fallible(SavedGraph::into_graph);
}

fn node(number: u32) -> Result<AnimationNodeIndex> {
    require((number as usize) < MOST_NODES, TOO_MANY_NODES).map(|()| number.into())
}

fn number(node: AnimationNodeIndex) -> u32 {
    node.index() as u32
}

fn add_node(
    graph: &mut AnimationGraph,
    kind: AnimationNodeType,
    weight: f32,
    parent: Option<u32>,
) -> Result<u32> {
    let parent = parent.map_or(Ok(graph.root), node)?;
    require(graph.get(parent).is_some(), "the graph has no such parent")?;
    require(graph.nodes().count() < MOST_NODES, TOO_MANY_NODES)?;
    let mut ancestors = std::iter::successors(Some(parent), |&child| parent_of(graph, child));
    require(ancestors.nth(DEEPEST).is_none(), "a graph may be 64 deep")?;
    Ok(number(match kind {
        AnimationNodeType::Clip(clip) => graph.add_clip(clip, weight, parent),
        AnimationNodeType::Blend => graph.add_blend(weight, parent),
        AnimationNodeType::Add => graph.add_additive_blend(weight, parent),
    }))
}

fn parent_of(graph: &AnimationGraph, child: AnimationNodeIndex) -> Option<AnimationNodeIndex> {
    graph.graph.raw_edges().iter().find(|edge| edge.target() == child).map(|edge| edge.source())
}

fn from_clips(clips: Vec<Handle<AnimationClip>>) -> Result<(AnimationGraph, Vec<u32>)> {
    require(clips.len() < MOST_NODES, TOO_MANY_NODES)?;
    let (graph, nodes) = AnimationGraph::from_clips(clips);
    Ok((graph, nodes.into_iter().map(number).collect()))
}

#[rustfmt::skip]
fn graph(ty: &mut TypeBindings<AnimationGraph>) {
    type G = AnimationGraph;
    type Clip = Handle<AnimationClip>;
    ty.function("new()", G::new, "One with only its root, which is node 0.");
    ty.function("from_clip(clip)", |clip: Clip| { let (graph, node) = G::from_clip(clip); (graph, number(node)) }, "An array of a graph and the clip's node.");
    ty.function("from_clips(clips)", from_clips, "An array of a graph and an array of the clips' nodes.");
    ty.method("add_clip(clip, weight, [parent])", |it: &mut G, clip: Clip, weight: f32, parent: Option<u32>| add_node(it, AnimationNodeType::Clip(clip), weight, parent), "Adds a node that plays a clip, and gives its number.");
    ty.method("add_blend(weight, [parent])", |it: &mut G, weight: f32, parent: Option<u32>| add_node(it, AnimationNodeType::Blend, weight, parent), "Adds a node that mixes its children, and gives its number.");
    ty.method("add_additive_blend(weight, [parent])", |it: &mut G, weight: f32, parent: Option<u32>| add_node(it, AnimationNodeType::Add, weight, parent), "Adds a node that adds its children up, and gives its number.");
}

/// A live view of one of a player's animations. They are in a map, which views do not reach into.
#[derive(Clone)]
struct Playing {
    player: Value,
    node: AnimationNodeIndex,
}

impl HostType for Playing {
    const NAME: &'static str = "PlayingAnimation";

    fn describe(ty: &mut TypeBuilder<Self>) {
        add_shared_methods(ty, Self::call);
    }
}

impl Playing {
    fn call(cx: &mut Context, this: Self, name: &str, args: Arguments) -> Result<Value> {
        let Reflected::<AnimationPlayer>(mut player) = cx.convert(&this.player)?;
        let animation = player.animation_mut(this.node);
        let animation = animation.ok_or_else(|| Error::new("the animation has been stopped"))?;
        let copy = Owned::new(Box::new(*animation));
        let result = call_on_value(cx, &copy, name, args)?;
        let changed = copy.read(|it| it.try_downcast_ref::<ActiveAnimation>().copied())?;
        if let Some(changed) = changed.filter(|it| animation.reflect_partial_eq(it) != Some(true)) {
            *animation = changed;
            AnyReflected(Box::new(player)).replace(cx, &this.player)?;
        }
        Ok(result)
    }
}

type Begin = fn(&mut AnimationPlayer, AnimationNodeIndex) -> &mut ActiveAnimation;

fn begin(call: &mut Call, how: Begin) -> Result<Value> {
    let node = node(call.argument(0)?).map_err(|error| call.failed(error))?;
    call.update(|player| Ok(how(player, node).is_paused()))?;
    let player = call.context().this();
    call.context().value(Playing { player, node })
}

fn animation(call: &mut Call) -> Result<Value> {
    let node = node(call.argument(0)?).map_err(|error| call.failed(error))?;
    let is_playing = call.read(|it: &AnimationPlayer| Ok(it.is_playing_animation(node)))?;
    let player = call.context().this();
    call.context().value(is_playing.then_some(Playing { player, node }))
}

/// Gives the receiver, as Bevy's method does.
macro_rules! chained {
    ($type:ident::$method:ident($($name:ident: $parameter:ty),*)) => {
        |it: &mut $type $(, $name: $parameter)*| { it.$method($($name),*); Itself }
    };
}

#[rustfmt::skip]
fn player(ty: &mut TypeBindings<AnimationPlayer>) {
    type P = AnimationPlayer;
    let active = ActiveAnimation::type_info;
    ty.table().add_custom(true, "play(node)", active, "Plays a node of its graph, unless that is playing, and gives the animation.", |call| begin(call, P::play));
    ty.table().add_custom(true, "start(node)", active, "Plays a node of its graph from the start, and gives the animation.", |call| begin(call, P::start));
    ty.table().add_custom(true, "animation(node)", active, "The animation of a node, or `undefined` if that is not playing.", animation);
    ty.table().add_custom(true, "animation_mut(node)", active, "The same as `animation`.", animation);
    ty.method("stop(node)", |it: &mut P, at: u32| node(at).map(|at| { it.stop(at); Itself }), "Ends the animation of a node.");
    ty.method("is_playing_animation(node)", |it: &P, at: u32| node(at).map(|at| it.is_playing_animation(at)), "Whether a node has been played, and not stopped.");
    ty.method("all_finished()", P::all_finished, "Whether each animation has reached its end.");
    ty.method("all_paused()", P::all_paused, "Whether each animation is paused.");
    ty.method("stop_all()", chained!(P::stop_all()), "Ends each animation.");
    ty.method("pause_all()", chained!(P::pause_all()), "Pauses each animation.");
    ty.method("resume_all()", chained!(P::resume_all()), "Lets each animation go on.");
    ty.method("rewind_all()", chained!(P::rewind_all()), "Takes each animation back to its start.");
    ty.method("adjust_speeds(factor)", chained!(P::adjust_speeds(factor: f32)), "Multiplies each animation's speed.");
    ty.method("seek_all_by(seconds)", chained!(P::seek_all_by(seconds: f32)), "Moves each animation on.");
}

#[rustfmt::skip]
fn active(ty: &mut TypeBindings<ActiveAnimation>) {
    type A = ActiveAnimation;
    ty.method("repeat()", chained!(A::repeat()), "Makes it go round for ever.");
    ty.method("set_repeat(repeat)", chained!(A::set_repeat(repeat: bevy_animation::RepeatAnimation)), "Sets how often it plays.");
    ty.method("set_speed(speed)", chained!(A::set_speed(speed: f32)), "Sets how fast it plays, where 1 is as it was made.");
    ty.method("set_weight(weight)", chained!(A::set_weight(weight: f32)), "Sets how much it counts in a blend.");
    ty.method("seek_to(seconds)", chained!(A::seek_to(seconds: f32)), "Moves it to a time in its clip.");
    ty.method("pause()", chained!(A::pause()), "Holds it where it is.");
    ty.method("resume()", chained!(A::resume()), "Lets it go on.");
    ty.method("rewind()", chained!(A::rewind()), "Takes it back to its start.");
    ty.method("replay()", A::replay, "Plays it again, as if it had never played.");
    ty.method("is_finished()", A::is_finished, "Whether it has played as often as it should.");
    ty.method("is_paused()", A::is_paused, "Whether it is held.");
    ty.method("just_completed()", A::just_completed, "Whether it reached its end in this frame.");
    ty.method("completions()", A::completions, "How often it has reached its end.");
    ty.method("speed()", A::speed, "How fast it plays.");
    ty.method("weight()", A::weight, "How much it counts in a blend.");
    ty.method("elapsed()", A::elapsed, "The seconds for which it has played.");
    ty.method("seek_time()", A::seek_time, "Where it is in its clip, in seconds.");
}

fn fade_to(call: &mut Call) -> Result<Value> {
    let (mut copy, fade): (AnimationPlayer, Duration) = (call.argument(0)?, call.argument(2)?);
    let node = node(call.argument(1)?).map_err(|error| call.failed(error))?;
    let player = call.values()?.into_iter().next().unwrap_or_default();
    call.update(|it: &mut AnimationTransitions| Ok(it.play(&mut copy, node, fade).is_paused()))?;
    AnyReflected(Box::new(copy)).replace(call.context(), &player)?;
    call.context().value(Playing { player, node })
}

#[rustfmt::skip]
fn transitions(ty: &mut TypeBindings<AnimationTransitions>) {
    ty.table().add_custom(true, "play(player, node, seconds)", ActiveAnimation::type_info, "Starts a node on an `AnimationPlayer`, fades the last one out, and gives the animation.", fade_to);
    ty.method("get_main_animation()", |it: &AnimationTransitions| it.get_main_animation().map(number), "The node that it last started, or `undefined`.");
}

/// A graph in a save. This type's path and fields are in users' files.
#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "bevy_catspeak"]
#[type_name = "saved_animation_graph"]
struct SavedGraph {
    /// Each but the root: its kind, its weight and its parent.
    nodes: Vec<(AnimationNodeType, f32, u32)>,
}

impl SavedGraph {
    fn into_graph(self) -> Result<AnimationGraph> {
        let mut graph = AnimationGraph::new();
        for (kind, weight, parent) in self.nodes {
            add_node(&mut graph, kind, weight, Some(parent))?;
        }
        Ok(graph)
    }
}

/// `None` for one that a script could not have built: with masks, or with a node of two parents.
#[cfg(feature = "saves")]
pub(super) fn saved_form(asset: &dyn Reflect) -> Option<Box<dyn Reflect>> {
    let graph = asset.downcast_ref::<AnimationGraph>()?;
    let describe = |index| {
        let node = graph.get(index).filter(|node| node.mask == 0)?;
        let parent = parent_of(graph, index).filter(|&parent| parent < index)?;
        Some((node.node_type.clone(), node.weight, number(parent)))
    };
    let nodes: Vec<_> = graph.nodes().skip(1).map(describe).collect::<Option<_>>()?;
    (nodes.len() == graph.graph.edge_count()).then(|| Box::new(SavedGraph { nodes }) as _)
}
