//! Runs programs that are written on one line, with `|` for a line break.

use std::io::Cursor;

use motiond_gcode::{
    Action, Error, Feed, Interpreter, IoCounts, Move, Setup, Shape, State, Step, Tool,
};

pub type Reader = Interpreter<Cursor<Vec<u8>>>;

/// XYZA, two of each kind of I/O, and tools 1 (2 mm by 10 mm) and 2 (6 mm by 25 mm).
pub fn setup() -> Setup {
    Setup {
        axes: std::array::from_fn(|axis| axis < 4),
        tools: [(1, Tool::new(2.0, 10.0)), (2, Tool::new(6.0, 25.0))].into(),
        io: IoCounts {
            digital_inputs: 2,
            digital_outputs: 2,
            analog_inputs: 2,
            analog_outputs: 2,
        },
        ..Setup::default()
    }
}

pub fn source(program: &str) -> Cursor<Vec<u8>> {
    Cursor::new(program.replace('|', "\n").into())
}

/// As MDI, so that no M2 is needed and nothing is added at the end.
pub fn reader(program: &str) -> Reader {
    Interpreter::mdi(source(program), setup(), State::default())
}

pub fn file(bytes: impl Into<Vec<u8>>) -> Reader {
    Interpreter::new(Cursor::new(bytes.into()), setup(), State::default())
}

/// Runs to the end, as a check does.
pub fn drain(reader: &mut Reader) -> Result<Vec<Step>, Error> {
    let mut steps = Vec::new();
    while let Some(step) = reader.next() {
        steps.push(step?);
        reader.assume_result();
    }
    Ok(steps)
}

#[track_caller]
pub fn steps(program: &str) -> Vec<Step> {
    drain(&mut reader(program)).unwrap()
}

/// All but the reports of modes.
#[track_caller]
pub fn actions(program: &str) -> Vec<Action> {
    steps(program)
        .into_iter()
        .map(|step| step.action)
        .filter(|action| !matches!(action, Action::Modes(_)))
        .collect()
}

pub fn moves_in(steps: &[Step]) -> Vec<Move> {
    steps
        .iter()
        .filter_map(|step| {
            if let Action::Move(motion) = step.action {
                Some(motion)
            } else {
                None
            }
        })
        .collect()
}

#[track_caller]
pub fn moves(program: &str) -> Vec<Move> {
    moves_in(&steps(program))
}

/// Moves as `rapid 1 2 3, feed 1 2 0, arc 5 2 0 about 3 2 turns -1`, to four decimals.
pub fn describe(moves: &[Move]) -> String {
    let numbers = |values: &[f64]| {
        values
            .iter()
            .map(|value| ((value * 1e4).round() / 1e4 + 0.0).to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let one = |motion: &Move| match (motion.shape, motion.feed, numbers(&motion.end[..3])) {
        (Shape::Arc(arc), _, end) => format!(
            "arc {end} about {} turns {}",
            numbers(&arc.center),
            arc.turns
        ),
        (Shape::Line, Feed::Rapid, end) => format!("rapid {end}"),
        (Shape::Line, _, end) => format!("feed {end}"),
    };
    moves.iter().map(one).collect::<Vec<_>>().join(", ")
}

#[track_caller]
pub fn assert_path(program: &str, expected: &str) {
    assert_eq!(describe(&moves(program)), expected, "{program}");
}

#[track_caller]
pub fn messages(program: &str) -> Vec<String> {
    actions(program)
        .into_iter()
        .filter_map(|action| {
            if let Action::Message(text) = action {
                Some(text)
            } else {
                None
            }
        })
        .collect()
}

/// The program is refused on this line, with these words in the cause.
#[track_caller]
pub fn assert_refused(program: &str, line: u32, cause: &str) {
    let mut reader = reader(program);
    let error = std::iter::from_fn(|| {
        reader.assume_result();
        reader.next()
    })
    .find_map(Result::err)
    .unwrap_or_else(|| panic!("not refused: {program}"));
    assert!(
        error.line == line && error.cause.contains(cause),
        "{program:.200}: {error}"
    );
    assert!(reader.next().is_none());
}

/// What holds of a move whatever the input.
#[track_caller]
pub fn assert_finite(motion: &Move) {
    assert!(motion.end.iter().all(|it| it.is_finite()), "{motion:?}");
    if let Shape::Arc(arc) = motion.shape {
        let is_finite = arc.center.iter().all(|it| it.is_finite());
        assert!(arc.turns != 0 && is_finite, "{motion:?}");
    }
}

/// An error has a line and a remedy, and is safe to print.
#[track_caller]
pub fn assert_presentable(error: Error) {
    assert!(error.line > 0 && !error.remedy.is_empty());
    let words = [error.text, error.cause, error.remedy].concat();
    assert!(!words.contains(char::is_control), "{words:?}");
}
