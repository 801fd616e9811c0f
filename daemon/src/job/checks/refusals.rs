//! All that is wrong with a job, found in one reading.

use motiond_api::Remark;
use motiond_gcode::Action;

use crate::job::{JobError, Reader};

/// Past this many, a file is most likely not G-code, or not in this dialect.
const MAX_CAUSES: usize = 50;
const MAX_ERRORS: usize = 2000;
const MAX_REMARKS: usize = 200;
/// The further lines that are named for one cause.
const SHOWN_LINES: usize = 8;

struct Refusal {
    first: JobError,
    lines: Vec<u32>,
}

impl Refusal {
    fn words(&self) -> String {
        let lines = Vec::from_iter(self.lines.iter().skip(1).map(u32::to_string));
        let first = &self.first;
        match lines.len() {
            0 => first.to_string(),
            1 => format!("{first}\n  and on line {}", lines[0]),
            2..=SHOWN_LINES => format!("{first}\n  and on lines {}", lines.join(", ")),
            count => format!(
                "{first}\n  and on lines {}, and {} more",
                lines[..SHOWN_LINES].join(", "),
                count - SHOWN_LINES
            ),
        }
    }
}

impl Reader {
    /// Each cause once, with its lines. A refused line does nothing, so a later one may suffer for it.
    pub fn refusals(self) -> Vec<String> {
        let (found, is_whole) = self.find_refusals();
        let rest = (!is_whole && found.len() > 1).then(|| "the rest is not checked".into());
        found.iter().map(Refusal::words).chain(rest).collect()
    }

    /// The first of the same, line by line.
    pub fn refused_lines(self) -> Vec<Remark> {
        let mut remarks = Vec::new();
        for Refusal { first, lines } in self.find_refusals().0 {
            if let JobError::Line { error, .. } = first {
                remarks.extend(lines.into_iter().map(|line| Remark {
                    line: Some(line),
                    text: format!("{}; {}", error.cause, error.remedy),
                }));
            }
        }
        remarks.sort_by_key(|it| it.line);
        remarks.truncate(MAX_REMARKS);
        remarks
    }

    /// Also says whether it has read to the end.
    fn find_refusals(mut self) -> (Vec<Refusal>, bool) {
        let (mut found, mut is_whole) = (Vec::<Refusal>::new(), false);
        for _ in 0..MAX_ERRORS {
            let Some(error) = self.next_error() else {
                is_whole = true;
                break;
            };
            let JobError::Line { error: own, .. } = &error else {
                let (first, lines) = (error, Vec::new());
                return (vec![Refusal { first, lines }], false);
            };
            let (line, goes_on) = (own.line, self.interpreter.pass_over_error());
            let is_alike = |it: &&mut Refusal| matches!(&it.first, JobError::Line { error, .. } if error.cause == own.cause);
            match found.iter_mut().find(is_alike) {
                Some(known) if known.lines.contains(&line) => {}
                Some(known) => known.lines.push(line),
                None => found.push(Refusal {
                    first: error,
                    lines: vec![line],
                }),
            }
            if !goes_on || found.len() == MAX_CAUSES {
                break;
            }
            self.catch_up_with_geometry();
            let point = self.state().position;
            (self.position, self.point) = (
                (self.kinematics().inverse(&point, &self.position)).unwrap_or(self.position),
                point,
            );
            self.pass = None;
        }
        (found, is_whole)
    }

    fn next_error(&mut self) -> Option<JobError> {
        loop {
            match self.read().transpose()? {
                Ok(item) if matches!(item.action, Action::Probe(_) | Action::Input(_)) => {
                    self.assume_answer(matches!(item.action, Action::Probe(_)))
                }
                Ok(_) => {}
                Err(error) => {
                    self.interpreter.assume_result();
                    return Some(error);
                }
            }
        }
    }
}
