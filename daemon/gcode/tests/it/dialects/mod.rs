//! Fanuc and Haas programs. Expected values are worked out from the controls' rules.

mod calls;
mod changer;
mod fuzz;
mod lathe;
mod macros;
mod mill;
mod probing;
mod roughing;

use std::sync::Arc;

use motiond_gcode::Dialect::{self, FanucLathe, FanucMill, HaasLathe, HaasMill, LinuxCnc};
use motiond_gcode::{Action, Heading, Interpreter, Language, Library, State, Step, Tool};

use crate::support::{Reader, describe, drain, moves_in, setup, source};

/// Files by name, written as programs are here.
struct Files(&'static [(&'static str, &'static str)]);

impl Library for Files {
    fn names(&self) -> Result<Arc<[String]>, String> {
        Ok(self.0.iter().map(|(name, _)| name.to_string()).collect())
    }

    fn number(&self, name: &str) -> Option<u32> {
        Heading::of(&self.read(name).ok()?).number
    }

    fn read(&self, name: &str) -> Result<Arc<[u8]>, String> {
        let (_, text) = self.0.iter().find(|it| it.0 == name).unwrap();
        Ok(source(text).into_inner().into())
    }
}

/// A machine. A lathe has X and Z, and its tool 3 has a nose of radius 1 with the usual tip.
#[derive(Clone)]
struct Control {
    language: Language,
    files: &'static [(&'static str, &'static str)],
    block_delete: bool,
}

fn on(dialect: Dialect) -> Control {
    let language = Language::new(dialect, "").unwrap();
    Control {
        language,
        files: &[],
        block_delete: false,
    }
}

impl Control {
    fn reader(&self, program: &str) -> Reader {
        let mut setup = setup();
        setup.block_delete = self.block_delete;
        if self.language.dialect.is_lathe() {
            setup.axes = std::array::from_fn(|axis| axis == 0 || axis == 2);
            let mut tool = Tool::new(2.0, 0.0);
            tool.orientation = 2;
            setup.tools.insert(3, tool);
        }
        Interpreter::new(source(&format!("{program}|M30")), setup, State::default())
            .in_language(&self.language)
            .with_library(Arc::new(Files(self.files)))
    }

    #[track_caller]
    fn steps(&self, program: &str) -> Vec<Step> {
        drain(&mut self.reader(program)).unwrap()
    }

    #[track_caller]
    fn actions(&self, program: &str) -> Vec<Action> {
        self.steps(program)
            .into_iter()
            .map(|it| it.action)
            .collect()
    }

    #[track_caller]
    fn path(&self, program: &str) -> String {
        describe(&moves_in(&self.steps(program)))
    }

    #[track_caller]
    fn moves(&self, program: &str, expected: &str) {
        assert_eq!(self.path(program), expected, "{program}");
    }

    #[track_caller]
    fn ends(&self, program: &str, expected: &str) {
        let path = self.path(program);
        assert!(path.ends_with(expected), "{program}: {path}");
    }

    #[track_caller]
    fn dwells(&self, program: &str) -> Vec<f64> {
        let seconds = |action| match action {
            Action::Dwell(seconds) => Some(seconds),
            _ => None,
        };
        self.actions(program)
            .into_iter()
            .filter_map(seconds)
            .collect()
    }

    #[track_caller]
    fn warns(&self, program: &str, words: &str) {
        let is_it = |it: &Action| matches!(it, Action::Warning(text) if text.contains(words));
        assert!(self.actions(program).iter().any(is_it), "{program}");
    }

    #[track_caller]
    fn refuses(&self, program: &str, line: u32, words: &str) {
        let error = drain(&mut self.reader(program)).expect_err(program);
        assert!(
            error.line == line && error.to_string().contains(words),
            "{program:.200}: {error}"
        );
    }
}

#[test]
fn the_default_dialect_refuses_what_only_a_fanuc_cycle_can_mean() {
    for line in [
        "G50 Z0",
        "G92 X19.4 Z-25 F1.5",
        "G90 X46 Z-30 F0.25",
        "G94 X0 Z-1 F0.2",
        "G71 P10 Q20 U0.2",
    ] {
        on(LinuxCnc).refuses(&format!("G7 G18 G0 X52 Z2|{line}"), 2, "fanuc-lathe");
    }
    on(LinuxCnc).moves(
        "G0 X1|G90 X2 F5|G92 X0 F5|X1",
        "rapid 1 0 0, rapid 2 0 0, rapid 3 0 0",
    );
}

#[test]
fn g70_and_g71_alone_restate_the_unit() {
    on(LinuxCnc).moves("G70 G91.1|G0 X1|G71|X1", "rapid 25.4 0 0, rapid 1 0 0");
}

#[test]
fn a_space_in_a_number_is_warned_of() {
    on(LinuxCnc).warns("G0 X1 5", "a letter left out");
}

#[test]
fn a_startup_line_holds_only_modes() {
    let mut control = on(FanucMill);
    control.language = Language::new(FanucMill, "G20 G99").unwrap();
    control.moves(
        "Z1.|G81 Z0. R.5 F9.",
        "rapid 0 0 25.4, rapid 0 0 25.4, rapid 0 0 12.7, feed 0 0 0, rapid 0 0 12.7",
    );
    for line in ["G0 X1", "M3", "G28", "G81"] {
        assert!(Language::new(FanucMill, line).is_err(), "{line}");
    }
}

#[test]
fn a_files_habits_tell_its_dialect() {
    for (dialect, program) in [
        (LinuxCnc, "G21 G0 X1 Y1|M2"),
        (LinuxCnc, "O1000|o1 if [#<a>]|o1 endif"),
        (FanucMill, "%|O1000|T1 M6|G54.1 P2 X0 Y0|G43 H1 Z5."),
        (HaasMill, "%|O01000|T1 M6|G154 P2 X0 Y0|G187 P1"),
        (
            FanucLathe,
            "O0010|T0101|G0 X5. Y0.|G71 U1. R1.|G71 P1 Q2 U.1",
        ),
        (HaasLathe, "O0010|T0101|G50 S900|G71 P1 Q2 U.1 D.05"),
    ] {
        assert_eq!(
            motiond_gcode::guess_dialect(source(program)),
            dialect,
            "{program}"
        );
    }
}
