//! A map's steps of colour, and their legend.

use std::fmt::{Result, Write};

use super::scale::{label, round_step};
use super::text::{Plain, figure, rounded};
use crate::picture::{Map, Span, Style};

/// From the least to the greatest: cold to hot, in colours that show on white and on black.
const RAMP: [[f64; 3]; 7] = [
    [112.0, 72.0, 214.0],
    [44.0, 112.0, 240.0],
    [12.0, 178.0, 208.0],
    [34.0, 176.0, 84.0],
    [222.0, 196.0, 20.0],
    [246.0, 126.0, 30.0],
    [218.0, 36.0, 60.0],
];
const MOST_STEPS: usize = 12;
/// Six steps to a power of ten, so that a path's colours span speeds of 100 to 1.
const DECADE: [f64; 6] = [1.0, 1.5, 2.0, 3.0, 5.0, 7.0];

pub(super) struct Palette {
    /// Where each colour but the first begins, and its label.
    edges: Vec<(f64, String)>,
    pub colours: Vec<String>,
}

impl Palette {
    pub fn of(map: &Map) -> Self {
        let edges = match map.style {
            Style::Path => widening(map.grid.values.high),
            Style::Surface => even(map.grid.values),
            Style::Cycle => {
                return Self {
                    edges: vec![(0.5, String::new())],
                    colours: vec!["var(--c0)".into(), "var(--c1)".into()],
                };
            }
        };
        let last = edges.len().max(1) as f64;
        let colours = (0..=edges.len()).map(|step| colour(step as f64 / last));
        let colours = colours.collect();
        Self { edges, colours }
    }

    pub fn step(&self, value: f64) -> usize {
        // A feed of just 10 mm/s must not flicker between two colours.
        let slack = match self.edges.as_slice() {
            [(first, _), (second, _), ..] => 0.01 * (second - first),
            _ => 0.0,
        };
        (self.edges).partition_point(|&(edge, _)| edge + slack < value)
    }

    pub fn legend(&self, out: &mut String, map: &Map) -> Result {
        let quantity = &map.quantities[2];
        let (name, unit) = (Plain(&quantity.name), Plain(&quantity.unit));
        if map.style == Style::Cycle {
            return write!(
                out,
                "<p class=\"legend\"><span class=\"key c1\">{name}</span></p>"
            );
        }
        let [low, high] = [map.grid.values.low, map.grid.values.high].map(figure);
        write!(
            out,
            "<div class=\"legend\"><span>{name}, {low} to {high} {unit}</span><ol>"
        )?;
        for (step, colour) in self.colours.iter().enumerate() {
            let label = self.edges.get(step).map_or("", |(_, label)| label);
            write!(out, "<li style=\"background:{colour}\"><b>{label}</b></li>")?;
        }
        write!(out, "</ol></div>")
    }
}

fn widening(top: f64) -> Vec<(f64, String)> {
    let top = top.max(1e-3);
    let highest = top.log10().floor() as i32;
    let edges = (highest - 3..=highest).flat_map(|power| DECADE.map(|it| it * 10_f64.powi(power)));
    let mut edges = Vec::from_iter(edges.filter(|&edge| edge < 0.99 * top));
    edges.drain(..edges.len() + 1 - MOST_STEPS);
    let labelled = edges.into_iter().map(|edge| (edge, rounded(edge, 7)));
    labelled.collect()
}

fn even(values: Span) -> Vec<(f64, String)> {
    let step = round_step((values.width() / MOST_STEPS as f64).max(1e-3));
    let first = (values.low / step).floor();
    let edges = (1..=MOST_STEPS).map(|number| (first + number as f64) * step);
    let edges = edges.filter(|&edge| edge < values.high);
    edges.map(|edge| (edge, label(edge, step))).collect()
}

fn colour(share: f64) -> String {
    let place = share * (RAMP.len() - 1) as f64;
    let stop = (place as usize).min(RAMP.len() - 2);
    let (from, to, part) = (RAMP[stop], RAMP[stop + 1], place - stop as f64);
    let [red, green, blue] = [0, 1, 2].map(|n| (from[n] + part * (to[n] - from[n])) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
