//! Colours: numbers with red in the lowest byte, then green and blue.

use std::array::from_fn;

use super::builtin::{SLOW, formula};
use super::maths::lerp;
use crate::vm::{Builtin, constant, to_int32};

/// The top of every channel's range, and a whole turn of the hue.
const FULL: f64 = 255.0;

pub(super) const TABLE: &[Builtin] = &[
    formula!(
        "make_colour_rgb(red, green, blue)",
        "A colour from three parts, each held within 0 to 255.",
        pack,
    )
    .also(&["make_color_rgb"]),
    formula!(
        "make_colour_hsv(hue, saturation, value)",
        "A colour from three parts of 0 to 255. The hue wraps round; the others are held within that range.",
        |parts| pack(from_hsv(parts)), SLOW)
    .also(&["make_color_hsv"]),
    formula!(
        "merge_colour(from, to, amount)",
        "A mix that is `from` at 0 and `to` at 1. It has no alpha.",
        |[from, to, amount]| {
            let (from, to) = (unpack(from), unpack(to));
            pack(from_fn(|channel| lerp(from[channel], to[channel], amount)))
        }, SLOW)
    .also(&["merge_color"]),
    formula!(
        "colour_get_red(colour)",
        "How much red it has, from 0 to 255.",
        |[colour]| unpack(colour)[0],
    )
    .also(&["color_get_red"]),
    formula!(
        "colour_get_green(colour)",
        "How much green it has, from 0 to 255.",
        |[colour]| unpack(colour)[1],
    )
    .also(&["color_get_green"]),
    formula!(
        "colour_get_blue(colour)",
        "How much blue it has, from 0 to 255.",
        |[colour]| unpack(colour)[2],
    )
    .also(&["color_get_blue"]),
    formula!(
        "colour_get_hue(colour)",
        "Its place on the colour wheel, from 0 up to 255. It may have a fraction.",
        |[colour]| to_hsv(unpack(colour))[0], SLOW)
    .also(&["color_get_hue"]),
    formula!(
        "colour_get_saturation(colour)",
        "How far it is from grey, from 0 to 255. It may have a fraction.",
        |[colour]| to_hsv(unpack(colour))[1],
    )
    .also(&["color_get_saturation"]),
    formula!(
        "colour_get_value(colour)",
        "Its brightness, from 0 to 255.",
        |[colour]| to_hsv(unpack(colour))[2],
    )
    .also(&["color_get_value"]),
    constant("c_aqua", "`#00FFFF`", pack([0.0, 255.0, 255.0])),
    constant("c_black", "`#000000`", pack([0.0, 0.0, 0.0])),
    constant("c_blue", "`#0000FF`", pack([0.0, 0.0, 255.0])),
    constant("c_dkgray", "`#404040`", pack([64.0, 64.0, 64.0])).also(&["c_dkgrey"]),
    constant("c_fuchsia", "`#FF00FF`", pack([255.0, 0.0, 255.0])),
    constant("c_gray", "`#808080`", pack([128.0, 128.0, 128.0])).also(&["c_grey"]),
    constant("c_green", "`#008000`", pack([0.0, 128.0, 0.0])),
    constant("c_lime", "`#00FF00`", pack([0.0, 255.0, 0.0])),
    constant("c_ltgray", "`#C0C0C0`", pack([192.0, 192.0, 192.0])).also(&["c_ltgrey"]),
    constant("c_maroon", "`#800000`", pack([128.0, 0.0, 0.0])),
    constant("c_navy", "`#000080`", pack([0.0, 0.0, 128.0])),
    constant("c_olive", "`#808000`", pack([128.0, 128.0, 0.0])),
    constant("c_orange", "`#FFA040`", pack([255.0, 160.0, 64.0])),
    constant("c_purple", "`#800080`", pack([128.0, 0.0, 128.0])),
    constant("c_red", "`#FF0000`", pack([255.0, 0.0, 0.0])),
    constant("c_silver", "`#C0C0C0`", pack([192.0, 192.0, 192.0])),
    constant("c_teal", "`#008080`", pack([0.0, 128.0, 128.0])),
    constant("c_white", "`#FFFFFF`", pack([255.0, 255.0, 255.0])),
    constant("c_yellow", "`#FFFF00`", pack([255.0, 255.0, 0.0])),
];

/// Each channel loses its fraction, and is held within its range.
const fn pack([red, green, blue]: [f64; 3]) -> f64 {
    u32::from_le_bytes([red as u8, green as u8, blue as u8, 0]) as f64
}

fn unpack(colour: f64) -> [f64; 3] {
    let [red, green, blue, _alpha] = to_int32(colour).to_le_bytes();
    [red, green, blue].map(f64::from)
}

fn to_hsv([red, green, blue]: [f64; 3]) -> [f64; 3] {
    let value = red.max(green).max(blue);
    let spread = value - red.min(green).min(blue);
    if spread == 0.0 {
        return [0.0, 0.0, value];
    }
    let sixths = if value == red {
        (green - blue) / spread
    } else if value == green {
        2.0 + (blue - red) / spread
    } else {
        4.0 + (red - green) / spread
    };
    [sixths.rem_euclid(6.0) * FULL / 6.0, spread * FULL / value, value]
}

fn from_hsv([hue, saturation, value]: [f64; 3]) -> [f64; 3] {
    let value = value.clamp(0.0, FULL);
    let spread = value * saturation.clamp(0.0, FULL) / FULL;
    // A channel is full within a sixth of a turn of its own hue, and fades over the next sixth.
    [0.0, 2.0, 4.0].map(|own_hue| {
        let distance = ((hue * 6.0 / FULL - own_hue + 3.0).rem_euclid(6.0) - 3.0).abs();
        libm::round(value - spread * (distance - 1.0).clamp(0.0, 1.0))
    })
}
