//! Backlash, tables of errors and resonances.

use std::fs;

use motiond_config::accuracy::AxisErrors;
use motiond_config::{Machine, preset};

use crate::AXIS;

const TABLE: &str = "pitch_error = 'x.csv'\n";

fn read(keys: &str, table: impl AsRef<[u8]>) -> Result<AxisErrors, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("x.csv"), table).unwrap();
    let (file, y) = (
        folder.path().join("m.toml"),
        AXIS.replace("axes.x", "axes.y"),
    );
    let machine = Machine::parse(&format!("{AXIS}{keys}\n{y}"), file.to_str().unwrap());
    let machine = machine.map_err(|error| error.to_string())?;
    Ok(machine.compensated_errors("x").unwrap().clone())
}

/// Position, and the errors forward and in reverse in µm.
#[track_caller]
fn assert_reads(table: impl AsRef<[u8]>, expected: [[f64; 3]; 2]) {
    let rows = read(TABLE, &table).unwrap().pitch.unwrap().rows;
    let rows = Vec::from_iter(
        rows.iter()
            .map(|it| [it.position, 1e3 * it.forward, 1e3 * it.reverse]),
    );
    let mut pairs = rows.as_flattened().iter().zip(expected.as_flattened());
    let is_same = rows.len() == 2 && pairs.all(|(a, b)| (a - b).abs() < 1e-6);
    assert!(
        is_same,
        "{}: {rows:?}",
        String::from_utf8_lossy(table.as_ref())
    );
}

#[test]
fn a_table_of_one_way_reads_the_same_however_it_is_saved() {
    let expected = [[0.0, 2.54, 2.54], [50.8, -12.7, -12.7]];
    for table in [
        "position,error\n0,0.00254\n50.8,-0.0127\n",
        "X axis - laser run\r\nMachine;VMC 3\r\n\r\nNo.;Target (mm);Deviation [µm]\r\n2;50,8;-12,7\r\n1;0;2,54\r\n",
        "Pos\tError in um\tStd deviation\tNote\n0\t2.54\t0.4\tok\n50.8\t−12.7\t0.3\n",
        "x  correction\n0 -2.54e-3\n# the far end\n50.8 0.0127\n",
        "Distance (mm),Deviation (µm),Humidity (%),Operator\n0,2.54,45,A\n50.8,-12.7,46,A\n",
        "Nominal,Actual\n0,0.00254\n50.8,50.7873\n",
        "Target,Measured,Error\nmm,mm,µm\n0,0.003,2.54\n50.8,50.787,-12.7\n",
        "position,error (µm),run,std,note\nmm,,-,-,-\n0,2.54\n50.8,-12.7\n",
        "position (in),error (thou)\n0,0.1\n2,-0.5\n",
        "position,forward error\n0,0.00254\n50.8,-0.0127\n",
    ] {
        assert_reads(table, expected);
    }
    assert_reads(b"position;error (\xb5m)\n0;2,54\n50,8;-12,7\n", expected);
}

#[test]
fn both_ways_stand_in_columns_or_in_rows_and_runs_are_averaged() {
    for table in [
        "position,forward error (µm),reverse error (µm)\n0,-10,20\n50,5,45\n",
        "position,forward,reverse\n0,-0.01,0.02\n50,0.005,0.045\n",
        "Nominal,Forward,Reverse\n0,-0.01,0.02\n50,50.005,50.045\n",
        "Target;Error - [µm];Error + [µm];Mean error [µm]\n0;20;-10;5\n50;45;5;25\n",
        "position,Forward compensation,Backward compensation\n0,0.01,-0.02\n50,-0.005,-0.045\n",
        "Pos,Run1 dev ↑ um,Run1 dev ↓ um,Run2 dev ↑ um,Run2 dev ↓ um\n0,-9,20,-11,20\n50,5,44,5,46\n",
        "Run,Direction,Target,Error (µm)\n1,+,0,-9\n1,+,50,5\n1,-,50,45\n1,-,0,20\n2,Forward,0,-11\n",
    ] {
        assert_reads(table, [[0.0, -10.0, 20.0], [50.0, 5.0, 45.0]]);
    }
}

#[test]
fn an_interferometers_settings_and_statistics_are_passed_over() {
    let settings = "Linear measurement\nMachine:,VMC 3,Serial No:,0815\nAxis,X\nTargets,2\n\n";
    let table = "No.,Target position,Mean deviation +,Mean deviation -,Bidirectional mean,2 Std +,Dead zone\n\
                 1,0,-10,20,5,0.4,30\n2,50,5,45,25,0.3,40\n";
    for units in ["Error units,microns\n", "Units: mm / µm\n"] {
        for footer in [
            "",
            "Mean,25,-2.5,32.5\nMax,50,5,45\n",
            ",,Accuracy A,55.2\n",
            "End of data\n2 sigma,0.8\n10:42\n",
            "\nPositionsabweichung,55.2\nUmkehrspanne,40\n",
            "\n[Statistics]\nPositioning error forward,15\nR+,0.8\nB,40,µm,,,,,,ISO 230-2\n",
            "-----\nAccuracy,Repeatability,Reversal\n55.2,0.8,40\nEOF\n",
            "ENVIRONMENT::\nAir temp: 20.1 20.3\nExp coeff: 11.7\n",
        ] {
            let file = [settings, units, table, footer].concat();
            for file in [file.replace(',', ";").replace('.', ","), file] {
                assert_reads(file, [[0.0, -10.0, 20.0], [50.0, 5.0, 45.0]]);
            }
        }
    }
    let inches =
        "Position units,inch\nError units,thou\nposition,error\n0,0.1\n2,-0.5\nRange,0.6\n";
    assert_reads(inches, [[0.0, 2.54, 2.54], [50.8, -12.7, -12.7]]);
    let noted = "note,position,error (µm)\nstart,0,1\nend,50,2\n";
    assert_reads(noted, [[0.0, 1.0, 1.0], [50.0, 2.0, 2.0]]);
}

#[test]
fn a_damaged_row_does_not_pass_for_a_footer() {
    for (rest, words) in [
        ("5O,0.01\nMean,0.01\n", "x.csv:4: `position` is `5O`"),
        ("n/a,0.01\n", "x.csv:4: `position` is `n/a`"),
        (",0.01\n\nMean,0.01\n", "x.csv:4: the row has no `position`"),
        ("50,max\n", "x.csv:4: `error` is `max`"),
        ("50\nMean,0.01\n", "x.csv:4: the row has no `error`"),
        (
            "Mean,0.01\n50,0.01\n",
            "x.csv:4: this row ends the table, but line 5",
        ),
        (
            "Direction: reverse\nposition,error\n20,0.04\n",
            "but line 6 has more",
        ),
        ("\nnull,0.03\n", "x.csv:5: `position` is `null`"),
        ("\n,overflow\n", "x.csv:5: the row has no `position`"),
        ("-----,0.03\n", "x.csv:4: `position` is `-----`"),
        ("end,0.03\n", "x.csv:4: `position` is `end`"),
        ("Err:502,0.03\n", "x.csv:4: `position` is `Err:502`"),
        ("Mean,0.01\n50,0.O3\n", "but line 5 has more"),
        ("Mean,0.01\n5O,0.03\n", "but line 5 has more"),
        ("Laser beam lost\n50,---\n", "but line 5 has more"),
        ("Note: a,Time: 12\n50,0.03\n", "but line 5 has more"),
        ("Max,Min\n50,0.03\n60,0.02\n", "but line 6 has more"),
        ("Note,\"open\n50,0.01\n60,0\n", "x.csv:4: a quotation mark"),
    ] {
        let message = read(TABLE, format!("position,error\n0,0\n20,0\n{rest}")).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_table_that_could_be_misread_is_refused_with_its_line() {
    let too_long = String::from_iter((0..20_001).map(|n| format!("{n},0\n")));
    for (table, words) in [
        ("0,0.01\n50,0.02\n", "has no row of titles"),
        ("-50,-0.01\n50,0.02\n", "has no row of titles"),
        ("position,slip\n-50,-0.01\n50,0\n", "x.csv:1: `slip`"),
        ("position,forward,reverse\n0,1,9\n20,20,28\n", "is large"),
        (
            "position,forward,reverse\n0,0,0\n",
            "x.csv:1: `forward` may be errors or corrections",
        ),
        (
            "position,forward,reverse\n0,0.01,-0.02\n50,0,-0.03\n",
            "may be errors or corrections",
        ),
        (
            "position,error,reverse eror\n0,0,0\n",
            "did you mean `error`",
        ),
        (
            "position,error\n0,0\n50,12\n",
            "x.csv:3: `error` is `12`, which is large",
        ),
        ("position,error (deg)\n0,0\n50,0\n", "must be a length"),
        ("position (in),error\n0,0\n2,0.001\n", "needs a unit"),
        (
            "position,error\n0,0\n1,0.3\n",
            "x.csv:3: the error changes by 0.3000",
        ),
        (
            "position,error\n0,0\n50,\n",
            "x.csv:3: the row has no `error`",
        ),
        ("position,error\n0,0\n50,n/a\n", "not a number"),
        ("position,error\n0,0\n", "two positions or more"),
        (
            "position,error\n0,0\n50,0.01\n0,0.03\n",
            "x.csv:4: position 0 is on line 2 too",
        ),
        (
            "position,error\n100,0\n300,0.01\n",
            "outside the travel of x",
        ),
        (
            "position,error +,error -\n0,0.02,0\n50,0.02,0\n",
            "the two ways are swapped",
        ),
        (
            "target,actual,error\n0,0.01,-0.01\n50,50.02,-0.02\n",
            "has the other sign",
        ),
        ("position\terror\n0\t0\n1.000\t0\n", "may be for thousands"),
        (
            &format!("position,error\n{too_long}"),
            "over the limit of 20000 rows",
        ),
    ] {
        let message = read(TABLE, table).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn keys_that_cannot_work_are_refused() {
    let both_ways = "position,error +,error -\n0,0,0.02\n50,0,0.02\n";
    for (keys, words) in [
        (
            "backlash = -0.01",
            "m.toml:6: `axes.x.backlash` must be from 0 to 5",
        ),
        (
            "backlash = 0.02\npitch_error = 'x.csv'",
            "would count twice",
        ),
        ("pitch_error = 'none.csv'", "none.csv: cannot be read"),
        (
            "resonance.damping = 0.1",
            "`axes.x.resonance.frequency` is missing",
        ),
        ("resonance.frequency = 400", "must be from 3 to 250"),
        (
            "resonance = { frequency = 28, damping = 5 }",
            "must be from 0 to 0.7",
        ),
        ("cross_error.q = 1e-4", "names no axis"),
        ("cross_error.X = 1e-4", "is the axis itself"),
        ("cross_error.y = 0.1", "must be from -0.05 to 0.05"),
        ("cross_error.y = true", "must be a number, or a file's name"),
        (
            "backlash = 0.02\nscale = { encoder = 'glass', counts_per_unit = 1000 }\n\
             [io]\nencoders = ['glass']",
            "`scale` takes up already",
        ),
    ] {
        let message = read(keys, both_ways).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn shaping_is_refused_where_an_axis_must_not_be_late() {
    for (name, section) in [
        ("flying-saw", "[flying_saw]"),
        ("peening", "[surface_following]"),
        ("swiss-lathe", "[tool_wait]"),
    ] {
        let text = preset(name).unwrap().machine;
        let head = text.lines().find(|it| it.starts_with("[axes.")).unwrap();
        let with = |keys| Machine::parse(&text.replace(head, &format!("{head}\n{keys}")), "m.toml");
        assert_eq!(with("backlash = 0.02").is_err(), name == "peening");
        let message = with("resonance.frequency = 30").unwrap_err().to_string();
        assert!(message.contains(section), "{message}");
    }
}
