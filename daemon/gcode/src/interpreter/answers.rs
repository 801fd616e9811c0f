//! The pauses for what only the machine can tell: a probe's trip, an input, a worn tool.

use std::io::{Read, Seek};

use super::{Interpreter, SyncPoint};
use crate::error::{Outcome, Refusal, Sequel};
use crate::execute::WearQuery;
use crate::{Input, Point, Probe, Trigger};

impl<R: Read + Seek> Interpreter<R> {
    /// Answers [`Action::Probe`](crate::Action::Probe): where the probe tripped, if it did, and where the machine came to rest.
    pub fn probe_result(&mut self, tripped_at: Option<Point>, rest: Point) {
        if let Some((line, SyncPoint::Probe(probe))) = self.sync_point {
            self.sync_point = None;
            self.executor.tally.answers += 1;
            self.record_probe(line, &probe, tripped_at, rest);
        }
    }

    /// Answers [`Action::Input`](crate::Action::Input): the value (0 or 1 if digital), or `None` for a time-out.
    pub fn input_result(&mut self, value: Option<f64>) {
        if let Some((_, SyncPoint::Input(_))) = self.sync_point {
            self.sync_point = None;
            if !self.executor.record_worn_tool(value) {
                self.executor.tally.answers += 1;
                self.executor.record_input(value);
            }
        }
    }

    /// Whether the [`Action::Input`](crate::Action::Input) that was just handed out comes before a tool change, and asks for
    /// the number of a tool that has worn out since the job began. `None` says that none has.
    pub fn asks_for_worn_tool(&self) -> bool {
        self.sync_point.is_some() && self.executor.wear_query == WearQuery::Asked
    }

    /// Answers either with no machine: a probe trips at the end of its move, a wait succeeds, and an input reads 0.
    pub fn assume_result(&mut self) {
        let Some((line, sync_point)) = self.sync_point.take() else {
            return;
        };
        if self.executor.record_worn_tool(None) {
            return;
        }
        self.executor.tally.assumptions += 1;
        match sync_point {
            SyncPoint::Probe(probe) => {
                self.record_probe(line, &probe, self.executor.assumed_trip(&probe), probe.end)
            }
            SyncPoint::Input(input) => {
                let high = matches!(
                    input,
                    Input::Wait {
                        until: Trigger::Rise | Trigger::High,
                        ..
                    }
                );
                self.executor.record_input(Some(high.into()));
            }
        }
    }

    fn record_probe(&mut self, line: u32, probe: &Probe, tripped_at: Option<Point>, rest: Point) {
        if let Err(refusal) = self.executor.record_probe(probe, tripped_at, rest) {
            self.fail(refusal.on_line(line));
        }
    }

    /// Has a line that only lacks an input's value run again with it.
    #[cold]
    pub(super) fn fetch_input(&mut self, refusal: Refusal) -> Outcome {
        let Sequel::WithInput(index) = refusal.sequel() else {
            return Err(refusal);
        };
        let source = &mut self.flow.program.source;
        source.jump(source.this_line())?;
        self.executor.ask_for_input(index)
    }
}
