//! `bevy_post_process`

use bevy_post_process::bloom::Bloom;

use super::Tables;

pub(super) fn bind(Tables { bindings, checks, .. }: &mut Tables) {
    bindings.add::<Bloom>(|ty| {
        ty.constant("NATURAL", Bloom::NATURAL, "A soft glow round bright things.");
        ty.constant("ANAMORPHIC", Bloom::ANAMORPHIC, "A glow that is stretched sideways.");
        ty.constant(
            "OLD_SCHOOL",
            Bloom::OLD_SCHOOL,
            "A glow that is added to the brightest parts.",
        );
        ty.constant("SCREEN_BLUR", Bloom::SCREEN_BLUR, "Blurs the whole picture.");
    });
    checks.require(
        |it: &Bloom| (4..=2048).contains(&it.max_mip_dimension),
        "`max_mip_dimension` must be from 4 to 2048",
    );
}
