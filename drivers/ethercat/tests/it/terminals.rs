use motiond_sim::Input;

use crate::rig::*;

fn with_terminals(kind: &str, list: &str, channels: [usize; 2]) -> Rig {
    let names = Vec::from_iter((0..channels[0] + channels[1]).map(|n| format!("c{n}")));
    let devices = channels.map(|n| format!("[[bus.devices]]\nkind = '{kind}'\nchannels = {n}\n"));
    Rig::running(&(one_drive("", "") + &devices.concat() + &format!("[io]\n{list} = {names:?}")))
}

#[test]
fn digital_channels_are_numbered_on_across_terminals_of_odd_sizes() {
    let mut inputs = with_terminals("digital-input", "inputs", [3, 12]);
    let mut outputs = with_terminals("digital-output", "outputs", [3, 12]);
    for channel in 0..15 {
        inputs.wire().world.set_input(Input::Digital(channel), 1.0);
        inputs.run(3);
        assert_eq!(inputs.inputs.digital, 1 << channel);
        inputs.wire().world.set_input(Input::Digital(channel), 0.0);

        outputs.outputs.digital = 1 << channel;
        outputs.run(3);
        assert!((0..15).all(|n| outputs.world().digital_output(n) == (n == channel)));
    }
}

#[test]
fn analog_channels_carry_volts_and_saturate() {
    const STEP: f64 = 10.0 / 32767.0;
    let mut rig = with_terminals("analog-input", "analog_inputs", [2, 2]);
    rig.wire().world.set_input(Input::Analog(3), -7.25);
    rig.run(3);
    assert_near(rig.inputs.analog[3], -7.25, STEP);
    assert_eq!(rig.inputs.analog[..3], [0.0; 3]);

    let mut rig = with_terminals("analog-output", "analog_outputs", [2, 2]);
    rig.outputs.analog[..4].copy_from_slice(&[1.5, f64::NAN, -12.0, 12.0]);
    rig.run(3);
    for (channel, volts) in [1.5, 0.0, -10.0, 10.0].into_iter().enumerate() {
        assert_near(rig.world().analog_output(channel), volts, STEP);
    }
}

#[test]
fn encoder_channels_carry_signed_counts() {
    let mut rig = with_terminals("encoder", "encoders", [1, 2]);
    rig.wire().world.set_input(Input::Encoder(0), 70_000.0);
    rig.wire().world.set_input(Input::Encoder(2), -5.0);
    rig.run(3);
    assert_eq!(rig.inputs.encoders[..3], [70_000, 0, -5]);
}

#[test]
fn a_signal_takes_a_spare_channel_and_never_that_of_another_name() {
    let rig = |entry: &str| {
        let terminal = format!(
            "[[bus.devices]]\nkind = 'digital-output'\nchannels = 8\nsignals.clamp = '{entry}'\n"
        );
        Rig::new(&(one_drive("", "") + &terminal + "[io]\noutputs = ['lamp', 'clamp']"))
    };
    let mut spare = rig("0x7070:1");
    spare.start().unwrap();
    spare.outputs.digital = 0b10;
    spare.run(3);
    assert_eq!(
        [0, 1].map(|it| spare.world().digital_output(it)),
        [false, true]
    );

    let error = rig("0x7000:1").start().unwrap_err();
    assert_says(error, &["device 1", "0x7000:1", "another name"]);
}
