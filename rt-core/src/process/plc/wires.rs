//! From the machine into the program's cells, and back.

use super::{
    Handshake, LOADED, Phase, Plc, Request, Signal, Stage, Switch, UserCode, Wire, Word, real,
    text, word,
};
use crate::base::image::MAX_VOLTS;
use crate::interface::{Activity, Event, Pause, ProcessEvent, Status};
use crate::machine::{Equipment, Handwheels};

/// All that a scan touches.
pub(crate) struct Surroundings<'a> {
    pub equipment: &'a mut Equipment,
    pub handwheels: &'a mut dyn Handwheels,
    pub status: &'a Status,
    pub phase: Phase,
    /// Feed, rapid and spindle, as shares.
    pub overrides: [f64; 3],
}

impl Plc {
    pub(super) fn read(&mut self, around: &Surroundings) {
        for &wire in &self.wires {
            if let Some(word) = self.reading(wire, around) {
                self.engine.set(wire.cell, word);
            } else if matches!(wire.signal, Signal::AlarmText | Signal::Warning) {
                text::clear(self.engine.row(wire.cell));
            }
        }
    }

    /// `None` leaves the cell as the program left it.
    fn reading(&self, wire: Wire, around: &Surroundings) -> Option<Word> {
        let (io, handshake) = (&around.equipment.io, self.handshake);
        let request = |number| handshake.and_then(|it| it.request(number));
        // In a fault the program sees the safe values, so an output that it latched stays dropped.
        let is_own = wire.is_written && around.equipment.fault.is_none();
        Some(match wire.signal {
            Signal::Input(number) => io.input(number).into(),
            Signal::Output(number) if !is_own => io.output(number).into(),
            Signal::AnalogInput(number) => word(*io.analog_inputs.get(number)?),
            Signal::AnalogOutput(number) if !is_own => word(io.analog_output(number)?),
            Signal::Encoder(number) => (*self.encoders.get(number)?).into(),
            Signal::FirstScan => (self.stage == Stage::Starting).into(),
            Signal::Status(read, number) => read(around.status, number),
            Signal::CodeRequest(number) => request(number).is_some().into(),
            Signal::CodeP(number) => word(request(number)?.p),
            Signal::CodeQ(number) => word(request(number)?.q),
            // An answer counts only for the request that it was given to.
            Signal::CodeDone(number) => match handshake {
                Some(Handshake::Open(UserCode { number: open, .. })) if open == number => None?,
                _ => 0,
            },
            Signal::Alarm => 0,
            Signal::JobIsLoaded => self.job.is_loaded.into(),
            Signal::Stopping => (self.has_been_stopped || around.phase == Phase::Aborting).into(),
            Signal::Override(which) => word(100.0 * around.overrides.get(which as usize)?),
            Signal::AxisPosition(axis) => word(self.axes.position(axis)?),
            Signal::AxisVelocity(axis) => word(self.axes.velocity(axis)?),
            // A speed that it has latched is dropped with the spindle's power.
            Signal::SpindleSpeed(number) => {
                let spindle = around.equipment.further_spindles.get(number)?;
                (!is_own || !spindle.power.is_on()).then(|| word(spindle.programmed()))?
            }
            Signal::WheelAxis(wheel) if !wire.is_written => {
                (around.handwheels.wheel(wheel)?.axis).map_or(0, |axis| axis as Word + 1)
            }
            Signal::WheelMultiplier(wheel) if !wire.is_written => {
                around.handwheels.wheel(wheel)?.multiplier.into()
            }
            _ => None?,
        })
    }

    pub(super) fn write(&mut self, around: &mut Surroundings) {
        let equipment = &mut *around.equipment;
        let is_faulted = equipment.fault.is_some();
        // Else `button AND machine.ready`, with a stuck button, would start a job as the drives
        // come on, and again after every abort.
        if core::mem::replace(&mut self.state, around.status.state) != self.state {
            self.released &= !bit(Request::Start);
        }
        if let Some(handshake @ Handshake::Answered) = &mut self.handshake {
            *handshake = Handshake::Closed;
        }
        let (mut alarm, mut alarm_text, mut starts) = (0, None, false);
        for wire in self.wires.iter().filter(|wire| wire.is_written) {
            let value = self.engine.get(wire.cell);
            let is_on = value != 0;
            match wire.signal {
                Signal::Output(number) if !is_faulted => equipment.io.drive(number, is_on),
                Signal::AnalogOutput(number) if !is_faulted => {
                    (equipment.io).set_analog(number, real(value).clamp(-MAX_VOLTS, MAX_VOLTS));
                }
                Signal::CodeDone(number) => {
                    (self.handshake.iter_mut()).for_each(|it| it.hear(number, is_on));
                }
                Signal::FeedInhibit => self.inhibits.feed = is_on,
                Signal::StartInhibit => self.inhibits.start = is_on,
                Signal::JogInhibit => self.inhibits.jog = is_on,
                Signal::Button(request) => {
                    match request {
                        Request::Hold => self.inhibits.hold = is_on,
                        Request::Abort => self.inhibits.abort = is_on,
                        Request::Start | Request::Mark | Request::Note => {}
                    }
                    match press(&mut self.released, request, is_on, equipment) {
                        true if request == Request::Start => starts = true,
                        true => equipment.report(Event::Process(ProcessEvent::Plc(request))),
                        false => {}
                    }
                }
                Signal::Alarm => alarm = value,
                Signal::AlarmText if value & text::LENGTH != 0 => {
                    alarm_text = Some(text::tidy(self.engine.row(wire.cell)));
                }
                Signal::Job => {
                    let name = text::tidy(self.engine.row(wire.cell));
                    let loaded = self.engine.get(LOADED);
                    (self.job).follow(name, loaded, around.phase, &mut self.messages, equipment);
                }
                // Only a press that begins after the job has asked says that the tool is in.
                Signal::Switch(Switch::ConfirmTool) if !awaits_tool(around.status) => {
                    self.switches.disarm(Switch::ConfirmTool)
                }
                Signal::SpindleInhibit => self.spindle.is_on = is_on,
                Signal::Switch(switch) => {
                    let messages = &mut self.messages;
                    (self.switches).work(switch, is_on, around.phase, messages, equipment);
                }
                Signal::Override(which) => {
                    let shown = around.overrides.get(which as usize).map(|it| 100.0 * it);
                    let values = [real(value), shown.unwrap_or_default()];
                    (self.switches).set_override(which, values, &mut self.messages, equipment);
                }
                Signal::SpindleSpeed(number) => equipment.drive_spindle(number, real(value)),
                Signal::WheelAxis(wheel) => {
                    let axis = usize::try_from(value).ok().and_then(|it| it.checked_sub(1));
                    around.handwheels.choose_axis(wheel, axis);
                }
                Signal::WheelMultiplier(wheel) => {
                    (around.handwheels).choose_multiplier(wheel, value.try_into().unwrap_or(1));
                }
                _ => {}
            }
        }
        if equipment.can_report() && self.job.start(starts) {
            equipment.report(Event::Process(ProcessEvent::Plc(Request::Start)));
        }
        self.alarm = (alarm != 0 || alarm_text.is_some()).then_some(alarm);
        let caption = self.alarm.zip(alarm_text.or(Some([0; _])));
        self.messages.end_scan(caption, equipment);
    }
}

fn awaits_tool(status: &Status) -> bool {
    matches!(status.activity, Activity::Paused(Pause::ToolChange(_)))
}

fn bit(request: Request) -> u8 {
    1 << request as u8
}

/// Whether a press counts now. While the ring of events is nearly full, it waits for as long as it lasts.
fn press(released: &mut u8, request: Request, is_on: bool, equipment: &Equipment) -> bool {
    let bit = bit(request);
    let counts = is_on && *released & bit != 0 && equipment.can_report();
    if counts {
        *released &= !bit;
    } else if !is_on {
        *released |= bit;
    }
    counts
}
