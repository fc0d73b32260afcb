//! `bevy_ui`

mod grid;
mod lengths;
mod looks;

use bevy_ui::*;
pub(super) use lengths::register;

use super::Tables;
use crate::bridge::TypeBindings;

pub(super) fn bind(tables: &mut Tables) {
    grid::bind(tables);
    lengths::bind(tables);
    looks::bind(tables);
    let Tables { bindings, checks, .. } = tables;
    bindings.add(overflow);
    bindings.add(clip_margin);
    bindings.add(transform);
    bindings.add(computed_node);
    bindings.add::<RelativeCursorPosition>(|ty| {
        let doc = "Whether the cursor is over the node.";
        ty.method("cursor_over()", RelativeCursorPosition::cursor_over, doc);
    });
    checks
        .require(|it: &UiScale| (0.01..=10.0).contains(&it.0), "the scale must be from 0.01 to 10");
}

#[rustfmt::skip]
fn overflow(ty: &mut TypeBindings<Overflow>) {
    ty.function("visible()", Overflow::visible, "What does not fit is drawn all the same.");
    ty.function("clip()", Overflow::clip, "What does not fit is cut off.");
    ty.function("clip_x()", Overflow::clip_x, "As `clip`, at the left and the right.");
    ty.function("clip_y()", Overflow::clip_y, "As `clip`, at the top and the bottom.");
    ty.function("hidden()", Overflow::hidden, "As `clip`, and the node may be smaller than its content.");
    ty.function("hidden_x()", Overflow::hidden_x, "As `hidden`, at the left and the right.");
    ty.function("hidden_y()", Overflow::hidden_y, "As `hidden`, at the top and the bottom.");
    ty.function("scroll()", Overflow::scroll, "The node's `ScrollPosition` says which part shows.");
    ty.function("scroll_x()", Overflow::scroll_x, "As `scroll`, sideways.");
    ty.function("scroll_y()", Overflow::scroll_y, "As `scroll`, up and down.");
}

#[rustfmt::skip]
fn clip_margin(ty: &mut TypeBindings<OverflowClipMargin>) {
    type M = OverflowClipMargin;
    ty.function("content_box()", M::content_box, "Cuts off inside the padding.");
    ty.function("padding_box()", M::padding_box, "Cuts off inside the border.");
    ty.function("border_box()", M::border_box, "Cuts off outside the border.");
    ty.method("with_margin(pixels)", M::with_margin, "A copy that cuts off so much further out.");
}

#[rustfmt::skip]
fn transform(ty: &mut TypeBindings<UiTransform>) {
    ty.constant("IDENTITY", UiTransform::IDENTITY, "The node is where the layout puts it.");
    ty.function("from_rotation(rotation)", UiTransform::from_rotation, "Turns the node clockwise.");
    ty.function("from_translation(translation)", UiTransform::from_translation, "Moves the node by a `Val2`.");
    ty.function("from_xy(x, y)", UiTransform::from_xy, "Moves the node.");
    ty.function("from_scale(scale)", UiTransform::from_scale, "Scales the node.");
}

#[rustfmt::skip]
fn computed_node(ty: &mut TypeBindings<ComputedNode>) {
    type N = ComputedNode;
    ty.method("size()", N::size, "Its size after the last layout, in the screen's own pixels.");
    ty.method("content_size()", N::content_size, "The size of what is in it, in the screen's own pixels.");
    ty.method("inverse_scale_factor()", N::inverse_scale_factor, "What turns the screen's own pixels into logical ones.");
    ty.method("is_empty()", N::is_empty, "Whether it has no area.");
    ty.method("contains_point(transform, point)", N::contains_point, "Whether it covers a pixel, given its `UiGlobalTransform`.");
    ty.method("normalize_point(transform, point)", N::normalize_point, "A pixel's place in it, from −0.5 to 0.5, or `undefined`.");
}
