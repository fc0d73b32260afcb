//! `bevy_input`

use bevy_input::gamepad::*;
use bevy_input::keyboard::{KeyboardFocusLost, KeyboardInput};
use bevy_input::mouse::{MouseButtonInput, MouseMotion, MouseWheel};

use super::{Tables, message};

pub(super) fn bind(Tables { bindings, checks, .. }: &mut Tables) {
    let messages = [
        message::<KeyboardInput>,
        message::<KeyboardFocusLost>,
        message::<MouseButtonInput>,
        message::<MouseMotion>,
        message::<MouseWheel>,
        message::<GamepadEvent>,
        message::<GamepadConnectionEvent>,
        message::<GamepadButtonStateChangedEvent>,
        message::<GamepadButtonChangedEvent>,
        message::<GamepadAxisChangedEvent>,
    ];
    messages.into_iter().for_each(|register| bindings.register_later(register));
    checks.add(|it: &ButtonSettings, _| {
        ButtonSettings::new(it.press_threshold(), it.release_threshold()).map(drop)
    });
    checks.add(|it: &AxisSettings, _| {
        let (least, most) = (it.livezone_lowerbound(), it.livezone_upperbound());
        let (from, to) = (it.deadzone_lowerbound(), it.deadzone_upperbound());
        AxisSettings::new(least, from, to, most, it.threshold()).map(drop)
    });
}
