//! Turning, grooving, threading and boring a tube of 20 mm radius, with a bore of 6 mm.

use std::fmt::Write;

use fastrand::Rng;

use super::super::lathe_file;
use super::{Cycle, NEAR, Path, for_each_seed, try_out};

const OUTSIDE: f64 = 20.0;
const BORE: f64 = 6.0;
/// Tool 2 is the boring bar.
const OFFSETS: [[f64; 2]; 4] = [[0.0; 2], [0.0; 2], [10.0, 20.0], [0.0; 2]];
/// Mm of Z for each entry of a [`Tube`].
const SLICE: f64 = 0.05;

fn any_operation(rng: &mut Rng, text: &mut String) {
    let (kind, unit) = (rng.u8(..6), if rng.u8(..3) == 0 { 25.4 } else { 1.0 });
    let (is_diameter, is_incremental, faces_out) = (rng.bool(), rng.bool(), rng.bool());
    let tool = [1, 1, 3, 1, 2, 2][usize::from(kind)];
    let (units, x_mode) = (
        if unit == 1.0 { 21 } else { 20 },
        if is_diameter { 7 } else { 8 },
    );
    writeln!(
        text,
        "G90 G28\nT{tool} M6\nG18 G{units} G{x_mode} G{} G43 S900 M3",
        rng.u8(54..=55)
    )
    .unwrap();
    let x = |radius: f64| {
        format!(
            "X{:.6}",
            radius * if is_diameter { 2.0 } else { 1.0 } / unit
        )
    };
    let z = |z: f64| format!("Z{:.6}", z / unit);
    let (feed, length, depth) = (
        format!("F{:.3}", 3000.0 / unit),
        6.0 + rng.f64() * 12.0,
        1.0 + rng.f64(),
    );
    let (lane, cut) = match tool {
        2 => (BORE - 1.0, BORE + depth),
        _ => (OUTSIDE + 1.0, OUTSIDE - depth),
    };
    writeln!(text, "G0 {} {}", x(lane), z(3.0)).unwrap();
    let lines = match kind {
        0 | 4 => [
            format!("G0 {}", x(cut)),
            match is_incremental {
                true => format!("G91 G1 {} {feed}", z(-length - 3.0)),
                false => format!("G1 {} {feed}", z(-length)),
            },
            format!("G90 G{} {}", u8::from(faces_out), x(lane)),
        ],
        1 => [
            format!("G0 {}", x(cut - 2.0)),
            format!(
                "G1 {} {feed}\nG3 {} {} R{:.6}",
                z(0.0),
                x(cut),
                z(-2.0),
                2.0 / unit
            ),
            format!("G1 {}\nG0 {}", z(-length), x(lane)),
        ],
        3 => [
            format!("G0 {}", x(OUTSIDE - 0.5)),
            format!("G33 {} K{:.6}", z(-length), 2.0 / unit),
            format!("G0 {}", x(lane)),
        ],
        _ => [
            format!("G52 {}\nG0 {}", z(-length), z(0.0)),
            format!("G1 {} {feed}", x(cut + 2.0 * (cut - lane).signum())),
            format!("G0 {}\nG52 Z0", x(lane)),
        ],
    };
    writeln!(text, "{}\nG0 {}", lines.join("\n"), z(3.0)).unwrap();
}

/// The inner and outer radius of each slice, from the face inwards.
struct Tube(Vec<[f64; 2]>);

impl Tube {
    fn slices(&mut self, z: f64) -> impl Iterator<Item = &mut [f64; 2]> {
        let (middle, reach) = ((-z / SLICE) as usize, 3);
        self.0
            .iter_mut()
            .take(middle + reach)
            .skip(middle.saturating_sub(reach))
    }

    fn cut(&mut self, cycle: &Cycle) {
        let [radius, z] = tip(cycle);
        for [inner, outer] in self.slices(z).filter(|_| z < NEAR) {
            match cycle.tool {
                2 => *inner = inner.max(radius),
                _ => *outer = outer.min(radius),
            }
        }
    }

    fn is_air(&mut self, cycle: &Cycle) -> bool {
        let [radius, z] = tip(cycle);
        z > -NEAR
            || self.slices(z).any(|&mut [inner, outer]| match cycle.tool {
                2 => radius < inner + NEAR,
                _ => radius > outer - NEAR,
            })
    }
}

fn tip(cycle: &Cycle) -> [f64; 2] {
    [0, 1].map(|axis| cycle.sample.at[axis] - OFFSETS[cycle.tool as usize][axis])
}

#[test]
fn a_lathe_that_is_stopped_and_started_again_touches_the_part_only_on_its_path() {
    for_each_seed(|rng, way| {
        let mut program = String::new();
        (0..3).for_each(|_| any_operation(rng, &mut program));
        program += "G28\nM2\n";
        println!("{program}");
        let trial = try_out(rng, way, &lathe_file(""), &program, None)?;
        let (path, mut tube) = (Path::new(&trial.whole), Tube(vec![[BORE, OUTSIDE]; 1000]));
        trial.before.iter().for_each(|cycle| tube.cut(cycle));
        for pair in trial.after.windows(2) {
            let (cycle, moves) = (&pair[1], pair[0].sample.at != pair[1].sample.at);
            if moves && !tube.is_air(cycle) {
                assert!(
                    path.has(cycle.tool, cycle.sample.at, NEAR),
                    "{pair:?} from {:?}",
                    trial.stopped_at
                );
                assert!(cycle.sample.spindle > 800.0, "{pair:?}");
                tube.cut(cycle);
            }
        }
        trial.assert_cuts_the_rest(|cycle| tip(cycle)[1] < 0.0);
        Some(())
    });
}
