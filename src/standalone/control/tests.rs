use super::*;
use crate::{Preset, Split};

const PEDAL: u8 = 64;

fn control() -> Control {
    Control::new(&Peach::default(), None, Vec::new())
}

fn learn(control: &Control, target: Target, message: Message, action: Option<Action>) {
    lock(&control.table).learning = Some(target);
    control.take(message);
    if let Some((action, mapping)) = action.zip(lock(&control.table).mappings.last_mut()) {
        mapping.action = action;
    }
}

fn parameter(id: &str) -> Target {
    Target::Parameter(id.into())
}

/// Whether Hold is on after each of the pedal's values.
fn holds<const N: usize>(action: Action, values: [u8; N]) -> [u8; N] {
    let control = control();
    learn(&control, parameter("hold"), [0xb0, PEDAL, 0], Some(action));
    values.map(|value| {
        control.take([0xb0, PEDAL, value]);
        control.params.hold.value().into()
    })
}

#[test]
fn each_kind_of_footswitch_works_hold() {
    assert_eq!(holds(Action::Follow, [63, 64, 127, 0]), [0, 1, 1, 0]);
    assert_eq!(holds(Action::Invert, [127, 0, 127]), [0, 1, 0]);
    assert_eq!(holds(Action::Step, [127, 0, 127, 0]), [1, 1, 0, 0]);
    assert_eq!(holds(Action::Step, [127, 127, 127]), [1, 0, 1]);
    assert_eq!(holds(Action::Step, [40, 90, 127, 90, 0]), [0, 1, 1, 1, 1]);
}

#[test]
fn every_parameter_can_learn_a_knob_and_reach_both_ends() {
    let control = control();
    for (number, (id, param, _)) in (40..).zip(control.params.param_map()) {
        learn(&control, parameter(&id), [0xb2, number, 1], None);
        for (value, expected) in [(127, 1.0), (0, 0.0)] {
            control.take([0xb2, number, value]);
            // Another channel's is another knob.
            control.take([0xb3, number, 127 - value]);
            // SAFETY: the pointer points into `control.params`.
            assert_eq!(
                unsafe { param.unmodulated_normalized_value() },
                expected,
                "{id}"
            );
        }
    }
}

#[test]
fn a_switch_steps_through_the_choices_and_a_pad_panics() {
    let control = control();
    learn(&control, parameter("split"), [0xc0, 9, 0], None);
    let splits = [(); 4].map(|()| {
        control.take([0xc0, 9, 0]);
        control.params.preset().shaping.split
    });
    assert_eq!(
        splits,
        [Split::BelowKey, Split::LowestNote, Split::Voice, Split::Off]
    );

    learn(&control, Target::Panic, [0x99, 36, 20], None);
    control.take([0x99, 36, 0]);
    assert!(!control.shared.panic.load(Relaxed));
    control.take([0x99, 36, 20]);
    assert!(control.shared.panic.load(Relaxed));
}

#[test]
fn program_changes_count_the_presets_until_one_is_learned() {
    let (folder, mut verse) = (tempfile::tempdir().unwrap(), Preset::full());
    let presets = PresetFolder::at(folder.path());
    (verse.shaping.split, verse.midi.split_channel) = (Split::LowestNote, Some(5));
    presets.save("Verse", &verse).unwrap();
    let control = Control::new(&Peach::default(), Some(presets), Vec::new());
    let after = |program| {
        control.take([0xc0, program, 0]);
        control.params.preset()
    };
    assert_eq!(after(0), Instrument::Guitar.preset());
    assert_eq!([after(6), after(7)], [verse; 2]);

    // A floorboard leads with its bank.
    learn(
        &control,
        Target::Instrument("Bass".into()),
        [0xb0, 0, 0],
        None,
    );
    assert_eq!([after(20), after(0)], [verse; 2]);
    assert_eq!(after(20).shaping.polyphony, 1);

    learn(&control, Target::Preset("Gone".into()), [0xc0, 20, 0], None);
    assert_eq!(control.mappings().len(), 1);
    let before = control.params.preset();
    assert_eq!(after(20), before);
    let warning = lock(&control.params.saved.warning).clone().unwrap();
    assert!(warning.contains("Gone.peach-preset"), "{warning}");
}

#[test]
fn a_pedal_that_is_unplugged_lifts_hold() {
    let control = control();
    learn(&control, parameter("hold"), [0xb0, PEDAL, 0], None);
    control.take([0xb0, PEDAL, 127]);
    assert!(control.params.hold.value());
    control.let_go();
    assert!(!control.params.hold.value());
}
