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

/// Okabe and Ito's palette, which suits most kinds of colour blindness, led by our own peach.
pub const VOICES: [Color32; crate::VOICES] = [
    PEACH,
    Color32::from_rgb(86, 180, 233),
    Color32::from_rgb(0, 178, 130),
    Color32::from_rgb(224, 131, 187),
    Color32::from_rgb(220, 205, 60),
    Color32::from_rgb(233, 104, 20),
    Color32::from_rgb(120, 130, 240),
    Color32::from_rgb(180, 180, 180),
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
