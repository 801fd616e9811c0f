//! The file as lines of code, to be run or searched for O-words.

use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::sync::Arc;

use super::text::Text;
use crate::LibraryFile;
use crate::error::{Outcome, Refusal, refuse};
use crate::limits::NAMES;
use crate::source::{Mark, Source};
use crate::syntax::{Control, Id, Keyword, Line, Scanner, Scope, Statement};

/// A long line counts as one for each this many bytes, so that a limit on lines bounds the time.
const BYTES_PER_LINE: usize = 128;

/// Where a subroutine's body starts.
#[derive(Clone)]
struct Definition {
    body: Mark,
    /// The line of a second one of the same name.
    rival: Option<u32>,
}

#[derive(Clone)]
pub struct Program<R> {
    pub source: Source<Text<R>>,
    /// Its name in the library. The job's own file has none.
    pub name: Option<Arc<str>>,
    /// Where searches for a sequence number have ended, by the line that they began after.
    found: BTreeMap<(u32, u32), Mark>,
    line: Line,
    block_delete: bool,
    /// Made at the first call, by one pass over the file.
    definitions: Option<BTreeMap<(Keyword, Id), Definition>>,
    lines_read: u64,
    /// The file's length in lines, as far as it is known.
    length: u32,
}

impl<R: Read + Seek> Program<R> {
    pub fn new(reader: R, block_delete: bool) -> Self {
        Self::of(Text::Job(reader), None, block_delete)
    }

    /// A file of the library, to be read as this one is.
    pub fn beside(&self, file: LibraryFile, is_lenient: bool) -> Self {
        let text = Text::Library(std::io::Cursor::new(file.text));
        let mut program = Self::of(text, Some(file.name), self.block_delete);
        program.allow_open_comments(is_lenient);
        program
    }

    pub fn allow_open_comments(&mut self, is_lenient: bool) {
        self.line.is_lenient = is_lenient;
    }

    fn of(text: Text<R>, name: Option<Arc<str>>, block_delete: bool) -> Self {
        Self {
            source: Source::new(text),
            name,
            found: BTreeMap::new(),
            line: Line::default(),
            block_delete,
            definitions: None,
            lines_read: 0,
            length: 0,
        }
    }

    /// Goes to the next line, and says whether there is one. One that is deleted has no faults.
    #[inline]
    pub fn advance(&mut self) -> Outcome<bool> {
        if !self.read_line()? {
            return Ok(false);
        }
        match self.line.split(self.source.text()) {
            Err(refusal) if !self.is_deleted() => Err(refusal),
            _ => Ok(true),
        }
    }

    /// Goes to the next line that holds code to run, and says whether there is one.
    pub fn skip_to_code(&mut self) -> Outcome<bool> {
        while self.advance()? {
            if !self.is_deleted() && self.code().peek().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn read_line(&mut self) -> Outcome<bool> {
        let found = self.source.advance().map_err(Refusal::for_good)?;
        self.lines_read += 1 + (self.source.text().len() / BYTES_PER_LINE) as u64;
        self.length = self.length.max(self.source.line());
        Ok(found)
    }

    /// Whether block delete skips the present line.
    #[inline]
    pub fn is_deleted(&self) -> bool {
        self.block_delete && self.line.code().starts_with(b"/")
    }

    /// The present line's code, after any `/` or `/1` to `/9`.
    #[inline]
    pub fn code(&self) -> Scanner<'_> {
        Scanner::new(match self.line.code() {
            [b'%', code @ ..] if self.line.is_lenient && code.starts_with(b"O") => code,
            [b'/', b'1'..=b'9', code @ ..] | [b'/', code @ ..] | code => code,
        })
    }

    /// The same, with its `/`.
    pub fn whole_code(&self) -> &[u8] {
        self.line.code()
    }

    pub fn comments(&self) -> impl Iterator<Item = &[u8]> {
        self.line.comments(self.source.text())
    }

    /// What is likely a slip on the present line.
    #[inline]
    pub fn doubt(&self) -> Option<&'static str> {
        self.line.doubt(self.source.text())
    }

    /// Makes the line at `mark` the present one again.
    pub fn return_to(&mut self, mark: Mark) -> Outcome {
        self.source.jump(mark)?;
        self.read_line()?;
        self.line.split(self.source.text())
    }

    pub fn lines_read(&self) -> u64 {
        self.lines_read
    }

    /// How many lines a program with no repeats may read: a subroutine is passed once and run once.
    pub fn free_lines(&self) -> u64 {
        2 * u64::from(self.length)
    }

    /// The next O-word line. Faults in lines that are not run do not matter.
    fn next_control(&mut self, scope: &dyn Scope) -> Outcome<Option<Control>> {
        while self.read_line()? {
            let text = self.source.text();
            if memchr::memchr3(b'o', b'O', b':', text).is_some() || text.starts_with(b"<") {
                self.line.split(self.source.text()).ok();
                if let (false, Ok(Some(control))) =
                    (self.is_deleted(), Control::parse(self.code(), scope))
                {
                    return Ok(Some(control));
                }
            }
        }
        Ok(None)
    }

    /// Passes over lines up to one with this label and one of the keywords, the last of which must come.
    pub fn skip_to(
        &mut self,
        label: &Id,
        keywords: &[Keyword],
        scope: &dyn Scope,
    ) -> Outcome<Control> {
        let line = self.source.line();
        while let Some(control) = self.next_control(scope)? {
            if control.label == *label && keywords.contains(&control.keyword) {
                return Ok(control);
            }
            // Labels are local to a subroutine, so the search must not leave it.
            match control.keyword {
                Keyword::Sub if !keywords.contains(&Keyword::EndSub) => {
                    while self
                        .next_control(scope)?
                        .is_some_and(|inner| inner.keyword != Keyword::EndSub)
                    {}
                }
                Keyword::Sub | Keyword::EndSub => break,
                _ => {}
            }
        }
        let end = keywords.last().copied().unwrap_or(Keyword::EndSub);
        Err(Refusal::new(
            format!("o{label} is not closed"),
            format!("add `o{label} {end}`"),
        )
        .on_line(line))
    }

    /// Reads on to a line that is wanted, up to the `last` or else the present program's end. Faults in
    /// the others do not matter.
    fn search(
        &mut self,
        scope: &dyn Scope,
        last: Option<u32>,
        is_wanted: impl Fn(Scanner) -> bool,
    ) -> Outcome<bool> {
        while last.is_none_or(|last| self.source.line() < last) && self.read_line()? {
            self.line.split(self.source.text()).ok();
            let is_another = matches!(
                Control::parse(self.code(), scope),
                Ok(Some(Control {
                    keyword: Keyword::Program,
                    ..
                }))
            );
            if is_wanted(self.code()) {
                return Ok(true);
            } else if is_another && last.is_none() {
                break;
            }
        }
        Ok(false)
    }

    /// Passes over the lines of a WHILE loop, and its END.
    pub fn skip_loop(&mut self, label: u32, scope: &dyn Scope) -> Outcome {
        let line = self.source.line();
        match self.search(scope, None, |code| Statement::is_end(code, label))? {
            true => Ok(()),
            false => Err(Refusal::new(
                format!("DO{label} is not closed"),
                format!("add END{label}"),
            )
            .on_line(line)),
        }
    }

    /// The line with this sequence number: from `from` to the program's end, or else from its `top`.
    /// The place in the file stays.
    pub fn find_sequence(
        &mut self,
        number: u32,
        from: Mark,
        top: Option<Mark>,
        scope: &dyn Scope,
    ) -> Outcome<Option<Mark>> {
        if let Some(&mark) = self.found.get(&(from.lines_before, number)) {
            return Ok(Some(mark));
        }
        let (place, is_it) = (self.source.next_line(), |mut code: Scanner| {
            code.eat("N") && code.number() == Some(number.into())
        });
        self.source.jump(from)?;
        let is_found = self.search(scope, None, is_it)? || {
            match top {
                Some(top) => self.source.jump(top)?,
                None => self.source.rewind()?,
            }
            self.search(scope, Some(from.lines_before), is_it)?
        };
        let mark = is_found.then(|| self.source.this_line());
        if self.found.len() < NAMES {
            self.found
                .extend(mark.map(|mark| ((from.lines_before, number), mark)));
        }
        self.source.jump(place).map(|()| mark)
    }

    /// Where the code starts, after any `%` and the program's number.
    pub fn first_body(&mut self, scope: &dyn Scope) -> Outcome<Mark> {
        self.source.rewind()?;
        while self.skip_to_code()? {
            let is_head = Control::parse(self.code(), scope)?
                .is_some_and(|it| it.keyword == Keyword::Program);
            if !is_head && self.code().peek() != Some(b'%') {
                return Ok(self.source.this_line());
            }
        }
        Ok(self.source.next_line())
    }

    /// Where the body of the `sub` or numbered program with this label starts, if the file has one.
    pub fn find(&mut self, kind: Keyword, label: &Id, scope: &dyn Scope) -> Outcome<Option<Mark>> {
        if self.definitions.is_none() {
            self.definitions = Some(self.list_definitions(scope)?);
        }
        match self
            .definitions
            .as_ref()
            .and_then(|all| all.get(&(kind, label.clone())))
        {
            Some(&Definition {
                body,
                rival: Some(second),
            }) => {
                let first = body.lines_before;
                refuse!(
                    "o{label} is defined twice, on lines {first} and {second}",
                    "rename one"
                )
            }
            found => Ok(found.map(|definition| definition.body)),
        }
    }

    fn list_definitions(
        &mut self,
        scope: &dyn Scope,
    ) -> Outcome<BTreeMap<(Keyword, Id), Definition>> {
        let (place, lines_read) = (self.source.next_line(), self.lines_read);
        let mut definitions = BTreeMap::new();
        self.source.rewind()?;
        while let Some(Control { keyword, label, .. }) = self.next_control(scope)? {
            if matches!(keyword, Keyword::Sub | Keyword::Program) {
                let body = self.source.next_line();
                definitions
                    .entry((keyword, label))
                    .and_modify(|first: &mut Definition| first.rival = Some(body.lines_before))
                    .or_insert(Definition { body, rival: None });
            }
            if definitions.len() > NAMES {
                refuse!(
                    "the file is over the limit of {NAMES} subroutines",
                    "split it"
                );
            }
        }
        self.lines_read = lines_read;
        self.source.jump(place)?;
        Ok(definitions)
    }
}
