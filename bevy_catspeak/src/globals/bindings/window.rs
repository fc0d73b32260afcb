//! `bevy_window`

use bevy_window::*;

use super::{Tables, message, require};
use crate::bridge::TypeBindings;

/// The longest side of a texture that a graphics card must allow. A longer one fails in the renderer.
const LONGEST_SIDE: u32 = 8192;

pub(super) fn bind(Tables { bindings, checks, .. }: &mut Tables) {
    bindings.add(window);
    bindings.add(resolution);
    let messages = [
        message::<CursorEntered>,
        message::<CursorLeft>,
        message::<CursorMoved>,
        message::<FileDragAndDrop>,
        message::<Ime>,
        message::<WindowCloseRequested>,
        message::<WindowClosed>,
        message::<WindowCreated>,
        message::<WindowFocused>,
        message::<WindowMoved>,
        message::<WindowOccluded>,
        message::<WindowResized>,
        message::<WindowScaleFactorChanged>,
        message::<WindowThemeChanged>,
    ];
    messages.into_iter().for_each(|register| bindings.register_later(register));
    checks.require(
        |it: &WindowResolution| it.physical_size().max_element() <= LONGEST_SIDE,
        "a window may be 8192 pixels wide and high",
    );
    checks.require(
        |it: &WindowResolution| {
            [it.scale_factor(), it.base_scale_factor()].iter().all(|it| (0.01..=100.0).contains(it))
        },
        "a window's scale factor must be from 0.01 to 100",
    );
}

#[rustfmt::skip]
fn window(ty: &mut TypeBindings<Window>) {
    ty.method("width()", Window::width, "The width of its inside, in logical pixels.");
    ty.method("height()", Window::height, "The height of its inside, in logical pixels.");
    ty.method("size()", Window::size, "The width and the height, in logical pixels.");
    ty.method("physical_width()", Window::physical_width, "The width in the screen's own pixels.");
    ty.method("physical_height()", Window::physical_height, "The height in the screen's own pixels.");
    ty.method("physical_size()", Window::physical_size, "The size in the screen's own pixels.");
    ty.method("scale_factor()", Window::scale_factor, "How many of the screen's pixels make a logical one.");
    ty.method("cursor_position()", Window::cursor_position, "In logical pixels from the top left, or `undefined` if the cursor is outside.");
    ty.method("physical_cursor_position()", Window::physical_cursor_position, "As `cursor_position`, in the screen's own pixels.");
    ty.method("set_cursor_position(position)", Window::set_cursor_position, "Moves the cursor, in logical pixels.");
    ty.method("set_maximized(maximized)", Window::set_maximized, "Asks for it to fill the screen, or to stop doing so.");
    ty.method("set_minimized(minimized)", Window::set_minimized, "Asks for it to be hidden, or shown again.");
}

#[rustfmt::skip]
fn resolution(ty: &mut TypeBindings<WindowResolution>) {
    type R = WindowResolution;
    ty.function("new(physical_width, physical_height)", R::new, "A size in the screen's own pixels.");
    ty.method("width()", R::width, "In logical pixels.");
    ty.method("height()", R::height, "In logical pixels.");
    ty.method("size()", R::size, "In logical pixels.");
    ty.method("physical_size()", R::physical_size, "In the screen's own pixels.");
    ty.method("scale_factor()", R::scale_factor, "How many of the screen's pixels make a logical one.");
    ty.method("set(width, height)", |it: &mut R, width: f32, height: f32| require(width >= 1.0 && height >= 1.0, "a side must be at least 1").map(|()| it.set(width, height)), "Resizes it, in logical pixels.");
    ty.method("set_physical_resolution(width, height)", R::set_physical_resolution, "Resizes it, in the screen's own pixels.");
    ty.method("set_scale_factor_override([factor])", R::set_scale_factor_override, "Uses this factor and not the system's; with none, goes back to that.");
    ty.method("with_scale_factor_override(factor)", R::with_scale_factor_override, "A copy that uses this factor and not the system's.");
}
