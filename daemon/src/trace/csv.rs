//! Rows as CSV text.

use std::io::{self, BufWriter, Write};

use super::{FORMAT, FORMAT_COLUMN, Format, Layout};

const BUFFER_BYTES: usize = 1 << 16;

/// Writes a trace. The first row is at `t` = 0.
pub(crate) struct CsvWriter<W: Write> {
    file: BufWriter<W>,
    layout: Layout,
    first_cycle: Option<u64>,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(file: W, layout: Layout) -> io::Result<Self> {
        let mut file = BufWriter::with_capacity(BUFFER_BYTES, file);
        file.write_all(b"t")?;
        for column in &layout.columns {
            write!(file, ",{}", column.name)?;
        }
        writeln!(file, ",{FORMAT_COLUMN}")?;
        Ok(Self {
            file,
            layout,
            first_cycle: None,
        })
    }

    pub fn write(&mut self, row: &[u64]) -> io::Result<()> {
        let file = &mut self.file;
        let cycles = row[0] - *self.first_cycle.get_or_insert(row[0]);
        write_real(file, self.layout.seconds(cycles))?;
        for column in &self.layout.columns {
            let word = row[column.word];
            file.write_all(b",")?;
            match column.format {
                Format::Real => write_real(file, f64::from_bits(word))?,
                Format::Integer => file.write_all(itoa::Buffer::new().format(word).as_bytes())?,
                Format::Bit(bit) => file.write_all(&[b'0' + (word >> bit & 1) as u8])?,
            }
        }
        file.write_all(&[b',', b'0' + FORMAT, b'\n'])
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// The shortest text that reads back as the same number.
fn write_real(file: &mut impl Write, value: f64) -> io::Result<()> {
    if value == 0.0 {
        file.write_all(b"0")
    } else {
        file.write_all(zmij::Buffer::new().format(value).as_bytes())
    }
}
