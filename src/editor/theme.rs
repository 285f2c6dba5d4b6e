//! Colours, type and spacing. No meaning rests on colour alone: each also has a shape or a word.

use std::sync::Arc;

use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Margin, Stroke,
    TextStyle, Theme, vec2,
};

pub const WELL: Color32 = Color32::from_rgb(0x13, 0x11, 0x18);
pub const STRIPE: Color32 = Color32::from_rgb(0x19, 0x17, 0x20);
pub const PANEL: Color32 = Color32::from_rgb(0x1f, 0x1c, 0x27);
pub const CONTROL: Color32 = Color32::from_rgb(0x2e, 0x2a, 0x39);
pub const RAISED: Color32 = Color32::from_rgb(0x3e, 0x39, 0x4c);
pub const TEXT: Color32 = Color32::from_rgb(0xf1, 0xec, 0xf2);
pub const DIM: Color32 = Color32::from_rgb(0xa3, 0x9c, 0xb0);
pub const PEACH: Color32 = Color32::from_rgb(0xff, 0xa6, 0x7a);
pub const BLUSH: Color32 = Color32::from_rgb(0xdd, 0x62, 0x6e);
pub const CREAM: Color32 = Color32::from_rgb(0xff, 0xf3, 0xdc);
pub const HAZE: Color32 = Color32::from_rgb(0x6c, 0xa8, 0xe8);
pub const LEAF: Color32 = Color32::from_rgb(0x86, 0xdc, 0xa4);
pub const WARNING: Color32 = Color32::from_rgb(0xff, 0xd2, 0x5e);

/// None is blue or grey, as the [`HAZE`] would look like it to some eyes. They were searched for to
/// lie far apart under each kind of dichromacy too.
pub const VOICES: [Color32; crate::VOICES] = [
    PEACH,
    Color32::from_rgb(90, 195, 180),
    Color32::from_rgb(255, 210, 255),
    Color32::from_rgb(195, 240, 105),
    Color32::from_rgb(240, 105, 120),
    Color32::from_rgb(210, 180, 30),
    Color32::from_rgb(45, 255, 180),
    Color32::from_rgb(150, 135, 60),
];

pub const RADIUS: f32 = 5.0;
pub const ROW_HEIGHT: f32 = 24.0;
const STRONG: &str = "strong";

pub fn regular(size: f32) -> FontId {
    FontId::proportional(size)
}

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

/// Call it before the context's first frame.
pub fn install(context: &Context) {
    context.set_fonts(fonts());
    // The scale is chosen in the View menu, which remembers it.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.set_theme(Theme::Dark);
    context.style_mut_of(Theme::Dark, |style| {
        for text_style in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(text_style, regular(12.5));
        }
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(9.0, 3.0);
        style.spacing.interact_size = vec2(ROW_HEIGHT, ROW_HEIGHT);
        style.spacing.icon_width = 11.0;
        style.spacing.tooltip_width = 300.0;
        style.spacing.menu_margin = Margin::same(8);

        let visuals = &mut style.visuals;
        (
            visuals.panel_fill,
            visuals.window_fill,
            visuals.extreme_bg_color,
        ) = (PANEL, PANEL, WELL);
        visuals.window_stroke = Stroke::new(1.0, RAISED);
        visuals.selection.bg_fill = PEACH;
        visuals.selection.stroke = Stroke::new(1.0, WELL);
        let widgets = &mut visuals.widgets;
        for (look, fill) in [
            (&mut widgets.noninteractive, PANEL),
            (&mut widgets.inactive, CONTROL),
            (&mut widgets.hovered, RAISED),
            (&mut widgets.active, RAISED),
            (&mut widgets.open, RAISED),
        ] {
            (look.bg_fill, look.weak_bg_fill) = (fill, fill);
            (look.bg_stroke, look.fg_stroke) = (Stroke::NONE, Stroke::new(1.0, TEXT));
            (look.corner_radius, look.expansion) = (CornerRadius::from(RADIUS), 0.0);
        }
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, CONTROL);
    });
}

/// Inter, with egui's own fonts behind it for the letters that it lacks.
fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let faces: [(_, _, &[u8]); 2] = [
        (
            FontFamily::Proportional,
            "Inter",
            include_bytes!("../../assets/fonts/Inter-Regular.ttf"),
        ),
        (
            FontFamily::Name(STRONG.into()),
            "Inter SemiBold",
            include_bytes!("../../assets/fonts/Inter-SemiBold.ttf"),
        ),
    ];
    for (family, name, data) in faces {
        fonts
            .font_data
            .insert(name.into(), Arc::new(FontData::from_static(data)));
        fonts
            .families
            .insert(family, [vec![name.into()], fallbacks.clone()].concat());
    }
    fonts
}

#[cfg(test)]
mod tests {
    use egui::Rgba;
    use nalgebra::{Matrix3, Vector3};

    use super::*;

    /// Normal sight, then protanopia, deuteranopia and tritanopia after Machado, Oliveira and Fernandes.
    #[rustfmt::skip]
    const EYES: [Matrix3<f32>; 4] = [
        Matrix3::new(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        Matrix3::new(0.152, 1.053, -0.205, 0.115, 0.786, 0.099, -0.004, -0.048, 1.052),
        Matrix3::new(0.367, 0.861, -0.228, 0.280, 0.673, 0.047, -0.012, 0.043, 0.969),
        Matrix3::new(1.256, -0.077, -0.179, -0.078, 0.931, 0.148, 0.005, 0.691, 0.304),
    ];
    /// From linear sRGB to XYZ, as shares of white's.
    #[rustfmt::skip]
    const XYZ: Matrix3<f32> =
        Matrix3::new(0.434, 0.376, 0.190, 0.213, 0.715, 0.072, 0.018, 0.109, 0.873);

    fn cielab(colour: Color32, eye: &Matrix3<f32>) -> Vector3<f32> {
        let [r, g, b, _] = Rgba::from(colour).to_array();
        let seen = (eye * Vector3::new(r, g, b)).map(|it| it.clamp(0.0, 1.0));
        let [x, y, z] = (XYZ * seen).map(f32::cbrt).into();
        Vector3::new(116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z))
    }

    #[test]
    fn voices_differ_from_the_haze_and_each_other_to_every_eye() {
        for eye in &EYES {
            let distance = |one, other| (cielab(one, eye) - cielab(other, eye)).norm();
            for (index, &voice) in VOICES.iter().enumerate() {
                for opacity in [0.2, 0.4, 0.62] {
                    let haze = WELL.lerp_to_gamma(HAZE, opacity);
                    assert!(distance(voice, haze) > 30.0, "{voice:?}, {eye}");
                }
                for &other in &VOICES[..index] {
                    assert!(distance(voice, other) > 15.0, "{voice:?}, {other:?}, {eye}");
                }
            }
        }
    }
}
