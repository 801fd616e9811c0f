//! Draws a map: each cell that its path crossed is a dot, and dots in a row are joined.

use std::fmt::{Result, Write};

use super::palette::Palette;
use super::scale::{padded, share, ticks};
use super::strip::range;
use super::text::Plain;
use crate::picture::{Map, Quantity, Span, Style};
use crate::report::tool_path::from_above;

/// The width of half a row and of a whole one, and the least and greatest height, in pixels.
const WIDTHS: [f64; 2] = [480.0, 1040.0];
const HEIGHTS: [f64; 2] = [150.0, 360.0];
/// Room for the lettering: to the left, below, and on the other sides.
const MARGINS: [f64; 3] = [62.0, 40.0, 12.0];
/// Pixels between dots at the finest, and across a line.
const PITCH: f64 = 0.5;
const PEN: f64 = 1.5;
/// A map that would take more is drawn more coarsely.
const MAX_BYTES: usize = 400_000;

/// What the map's frame shows, and its size in pixels.
struct Frame {
    spans: [Span; 2],
    size: [f64; 2],
}

impl Frame {
    fn new(bounds: [Span; 2], width: f64, is_to_scale: bool, [least, most]: [f64; 2]) -> Self {
        let spans = bounds.map(|span| padded(span, 0.05));
        if !is_to_scale {
            let size = [width, 0.8 * most];
            return Self { spans, size };
        }
        let [across, up] = spans.map(Span::width);
        let pixels = (width / across).min(most / up);
        let size = [width, (up * pixels).max(least)];
        let spans = [0, 1].map(|way| {
            let more = (size[way] / pixels - spans[way].width()) / 2.0;
            let Span { low, high } = spans[way];
            spans[way].with(low - more).with(high + more)
        });
        Self { spans, size }
    }

    fn pixel(&self, point: [f64; 2]) -> [f64; 2] {
        let [across, up] = [0, 1].map(|way| share(self.spans[way], point[way]));
        [across * self.size[0], (1.0 - up) * self.size[1]]
    }
}

/// A map with scales. One that is `alone` takes the whole row.
pub(super) fn draw(out: &mut String, map: &Map, alone: bool) -> Result {
    let heights = if alone { HEIGHTS } else { [HEIGHTS[1]; 2] };
    let is_to_scale = map.style != Style::Cycle;
    let frame = Frame::new(
        map.grid.bounds,
        WIDTHS[usize::from(alone)],
        is_to_scale,
        heights,
    );
    let [width, height] = frame.size;
    open(out, map, &frame)?;
    for (value, label) in ticks(frame.spans[0], width / 55.0) {
        let [x, _] = frame.pixel([value, 0.0]);
        write!(out, "<path class=\"grid\" d=\"M{x:.1} 0V{height:.1}\"/>")?;
        write!(
            out,
            "<text x=\"{x:.1}\" y=\"{:.1}\">{label}</text>",
            height + 16.0
        )?;
    }
    for (value, label) in ticks(
        frame.spans[1],
        height / if is_to_scale { 55.0 } else { 30.0 },
    ) {
        let [_, y] = frame.pixel([0.0, value]);
        write!(out, "<path class=\"grid\" d=\"M0 {y:.1}H{width}\"/>")?;
        write!(
            out,
            "<text class=\"end\" x=\"-6\" y=\"{:.1}\">{label}</text>",
            y + 4.0
        )?;
    }
    let [across, up] = [0, 1].map(|way| title(&map.quantities[way]));
    write!(
        out,
        "<rect width=\"{width}\" height=\"{height:.1}\"/><text x=\"{}\" y=\"{:.1}\">{across}</text>\
         <text transform=\"translate(-50 {:.1})rotate(-90)\">{up}</text>",
        width / 2.0,
        height + 34.0,
        height / 2.0,
    )?;
    close(out, map, &frame)
}

/// The slanted view of a path, in the box that holds it.
pub(super) fn draw_slanted(out: &mut String, map: &Map, extents: [(&Quantity, Span); 3]) -> Result {
    // Bit n of a corner's number tells whether coordinate n is at its greatest.
    let corner = |number: usize| {
        let ends = |way: usize| [extents[way].1.low, extents[way].1.high];
        from_above([0, 1, 2].map(|way| ends(way)[number >> way & 1]))
    };
    let bounds = [0, 1].map(|way| {
        (0..8)
            .map(|it| corner(it)[way])
            .fold(Span::EMPTY, Span::with)
    });
    let frame = Frame::new(bounds, WIDTHS[0], true, [HEIGHTS[1]; 2]);
    open(out, map, &frame)?;
    let edge = |from: usize, way: usize| [from, from | 1 << way].map(|it| frame.pixel(corner(it)));
    for (from, way) in (0..8).flat_map(|from| (0..3).map(move |way| (from, way))) {
        if from >> way & 1 == 0 {
            let [[x, y], [to_x, to_y]] = edge(from, way);
            write!(
                out,
                "<path class=\"edge\" d=\"M{x:.1} {y:.1}L{to_x:.1} {to_y:.1}\"/>"
            )?;
        }
    }
    let places = [
        (0, [-12.0, 20.0], "end"),
        (1, [8.0, 18.0], "start"),
        (0, [-6.0, 4.0], "end"),
    ];
    for (way, (from, shift, class)) in places.into_iter().enumerate() {
        let [start, end] = edge(from, way);
        let [x, y] = [0, 1].map(|n| (start[n] + end[n]) / 2.0 + shift[n]);
        let name = Plain(&extents[way].0.name);
        write!(
            out,
            "<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{name}</text>"
        )?;
    }
    let sizes = extents.map(|(it, span)| format!("{} {}", Plain(&it.name), range(span)));
    write!(
        out,
        "<text x=\"{}\" y=\"{}\">{} {}</text>",
        frame.size[0] / 2.0,
        frame.size[1] + 34.0,
        sizes.join(", "),
        extents[0].0.unit
    )?;
    close(out, map, &frame)
}

fn title(quantity: &Quantity) -> String {
    match quantity.name.as_str() {
        "" => String::new(),
        name => format!("{} ({})", Plain(name), quantity.unit),
    }
}

fn open(out: &mut String, map: &Map, frame: &Frame) -> Result {
    let ([left, below, other], [width, height]) = (MARGINS, frame.size);
    let title = Plain(&map.title);
    write!(
        out,
        "<figure class=\"map\"><h3>{title}</h3><svg viewBox=\"-{left} -{other} {} {:.0}\" \
         role=\"img\" aria-label=\"{title}\">",
        left + width + other,
        other + height + below,
    )
}

fn close(out: &mut String, map: &Map, frame: &Frame) -> Result {
    let palette = Palette::of(map);
    let mut pitch = PITCH;
    let paths = loop {
        let paths = dots(map, frame, &palette, pitch);
        if paths.iter().map(String::len).sum::<usize>() <= MAX_BYTES {
            break paths;
        }
        pitch *= 2.0;
    };
    let pen = match map.style {
        // The area that the passes cover, over their length, is how far they are apart.
        Style::Surface => {
            let [across, up] = map.grid.bounds.map(Span::width);
            let apart = across * up / map.grid.length * frame.size[0] / frame.spans[0].width();
            apart.clamp(2.0 * PEN, 28.0)
        }
        Style::Path | Style::Cycle => PEN,
    };
    let pen = (pen / pitch).max(1.5);
    write!(
        out,
        "<g class=\"dots\" transform=\"scale({pitch})\" stroke-width=\"{pen:.2}\">"
    )?;
    for (data, colour) in paths.iter().zip(&palette.colours) {
        write!(out, "<path style=\"stroke:{colour}\" d=\"M0 0{data}\"/>")?;
    }
    out.push_str("</g></svg>");
    palette.legend(out, map)?;
    writeln!(out, "</figure>")
}

/// Path data for each colour. Where cells share a dot, the greatest value has it.
fn dots(map: &Map, frame: &Frame, palette: &Palette, pitch: f64) -> Vec<String> {
    let [columns, rows] = frame.size.map(|pixels| (pixels / pitch) as usize + 2);
    let mut steps = vec![None; columns * rows];
    for (point, value) in map.grid.cells() {
        let [column, row] = frame.pixel(point).map(|at| (at / pitch).round() as usize);
        let step = &mut steps[row.min(rows - 1) * columns + column.min(columns - 1)];
        *step = (*step).max(Some(palette.step(value) as u8));
    }
    let mut paths = vec![(String::new(), [0; 2]); palette.colours.len()];
    for (row, y) in steps.chunks(columns).zip(0_i64..) {
        let mut x = 0;
        for run in row.chunk_by(|a, b| a == b) {
            let length = run.len() as i64;
            if let Some(step) = run[0] {
                let (data, pen) = &mut paths[usize::from(step)];
                *data += &format!("m{} {}h{}", x - pen[0], y - pen[1], length - 1);
                *pen = [x + length - 1, y];
            }
            x += length;
        }
    }
    paths.into_iter().map(|(data, _)| data).collect()
}
