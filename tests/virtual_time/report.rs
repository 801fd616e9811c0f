//! `simulate --report` and `motiond report`.

use std::fs;

use motiond_config::PRESETS;

use crate::support::{Folder, assert_near, assert_says};

const JOB: &str = "G1 X30 F3000\nG1 Y20 F600\nM2\n";

/// The words that a reader sees.
fn words(html: &str) -> String {
    let body = html.split_once("<body>").unwrap().1;
    let body = body.split_once("<script>").unwrap().0;
    let texts = body.split('<').filter_map(|it| Some(it.split_once('>')?.1));
    texts.collect::<String>().replace('\u{202f}', "")
}

/// From the table of peaks to the end of the pictures.
fn pictures(html: &str) -> &str {
    let from = html.find("<table").unwrap();
    &html[from..html.find("</main>").unwrap()]
}

#[test]
fn every_preset_has_a_page_with_its_own_picture_and_the_printed_peaks() {
    let folder = Folder::with(&[]);
    for preset in PRESETS {
        let name = preset.name;
        let run = folder.motiond(&format!("simulate --machine {name} --report r.html --json"));
        assert_eq!(run.code, 0, "{name}: {}", run.stderr);
        let html = folder.read("r.html");
        assert!(html.len() < 5_000_000);
        for outside in ["://", "src=", "url(", "@import", "<link", "NaN"] {
            assert!(!html.contains(outside), "{name} has {outside}");
        }
        let words = words(&html);
        assert_says(&words, &["DoneEvery axis kept", "simulated", "Speed, 0 to"]);
        let own: &[&str] = match name {
            "flying-saw" => &["The saw&#39;s cycle", "cutting"],
            "adaptive-mill" => &["Spindle power", "Feed override", "rated 5500"],
            "peening" => &["The learned surface", "Force", "limit 150"],
            "swiss-lathe" => &["Clearance", "waiting"],
            "five-axis" => &["Tool path on the part", "x (mm)"],
            "scara" | "six-axis" => &["x (mm)", "y (mm)", "mm/s"],
            _ => &[],
        };
        assert_says(&words, own);
        for (axis, printed) in run.json()["axes"].as_object().unwrap() {
            let row = words.split_once(&format!("Axis {axis}")).unwrap().1;
            let before_limits = row.split(" / ").take(4);
            let keys = ["velocity", "acceleration", "jerk", "following_error"];
            for (text, key) in before_limits.zip(keys) {
                let shown = text
                    .rsplit(|it: char| !it.is_ascii_digit() && it != '.')
                    .next();
                let peak = printed[format!("peak_{key}")].as_f64().unwrap();
                assert_near(shown.unwrap().parse().unwrap(), peak, 1e-3 * peak + 1e-6);
            }
        }
    }
}

#[test]
fn text_from_a_program_and_its_name_stay_text() {
    let message = "</td><script>x</script><img src=y> & \"q\" \u{202e}";
    let name = "<b>'&amp;.ngc";
    let folder = Folder::with(&[(name, &format!("(MSG, {message})\n{JOB}"))]);
    let run = folder.motiond(&format!("simulate {name} --machine m.toml --report r.html"));
    assert_eq!(run.code, 0, "{}", run.stderr);
    let html = folder.read("r.html");
    assert_eq!(html.matches("<script").count(), 1);
    assert!(!html.contains("<img") && !html.contains('\u{202e}'));
    let shown = "&lt;/td&gt;&lt;script&gt;x&lt;/script&gt;&lt;img src=y&gt; &amp; &quot;q&quot;";
    assert_says(&html, &[shown, "<h1>&lt;b&gt;&#39;&amp;amp;.ngc</h1>"]);
}

#[test]
fn a_failed_run_and_its_saved_trace_say_the_fault_first() {
    let jam = r#"{"t": 0.3, "method": "sim.fault", "params": {"kind": "jam", "device": "x"}}"#;
    let folder = Folder::with(&[("j.ngc", JOB), ("e.jsonl", jam)]);
    let run = folder
        .motiond("simulate j.ngc --machine m.toml --events e.jsonl --state-dir s --report r.html");
    assert_eq!(run.code, 1);
    assert_says(
        &words(&folder.read("r.html")),
        &["FailedAt 0.31", "axis x: following error"],
    );

    let run = folder.motiond("report s/faults/fault-000001.csv --machine m.toml");
    assert_eq!(
        (run.code, run.stdout.trim()),
        (0, "fault-000001.html"),
        "{}",
        run.stderr
    );
    let words = words(&folder.read("fault-000001.html"));
    assert_says(
        &words,
        &[
            "FaultAt ",
            "axis x: following error",
            "jobj.ngc",
            "Every servo cycle",
        ],
    );
    let marked = words
        .split_once("FaultAt ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap();
    let trace = folder.trace("s/faults/fault-000001.csv");
    let errors = trace.column("x_cmd").into_iter().zip(trace.column("x_act"));
    let tripped = errors
        .take_while(|(set, actual)| set - actual <= 0.5)
        .count();
    assert_near(marked.parse().unwrap(), trace.column("t")[tripped], 0.0021);
}

#[test]
fn a_trace_gives_the_pictures_of_its_run_however_it_was_saved() {
    let folder = Folder::with(&[("j.ngc", JOB)]);
    folder.motiond("simulate j.ngc --machine m.toml --trace t.csv --report direct.html");
    let (trace, direct) = (folder.read("t.csv"), folder.read("direct.html"));
    let (header, rows) = trace.split_once('\n').unwrap();
    let header = header.to_uppercase().replace(',', ";") + ";Notiz";
    let rows = rows.replace('\n', ",geprüft\n");
    let german = format!(
        "\u{feff}Messung\n{header}\n\n{}",
        rows.replace(',', ";").replace('.', ",")
    );
    let german = german.replace('\n', "\r\n");
    let wide = Vec::from_iter(german.encode_utf16().flat_map(u16::to_le_bytes));
    let wider = Vec::from_iter(german.chars().flat_map(|it| u32::from(it).to_be_bytes()));
    let quoted = |separator: &str| {
        let cells = |line: &str| line.replace(',', &format!("\"{separator}\""));
        let mut lines = trace.lines().map(|line| format!("\"{}\"\r", cells(line)));
        lines.next().unwrap() + &String::from_iter(lines).replace('.', ",")
    };
    // A quotation mark that is an inch mark, or is never closed, takes nothing with it.
    let remarks = ["\"jam, or not", "2\" drill", " \"slow, then fast\"", ""];
    let rows = trace.lines().skip(1).zip(remarks.iter().cycle());
    let remarked = format!(
        "\"Trial 2\n{},remark\n# a note,\"open\n{}",
        trace.lines().next().unwrap(),
        String::from_iter(rows.map(|(row, remark)| format!("{row},{remark}\n")))
    );
    let texts = [trace.clone(), quoted(", "), quoted("\t"), remarked];
    let files = texts.map(String::into_bytes).into_iter();
    for (number, bytes) in files.chain([wide, wider]).enumerate() {
        fs::write(folder.path("saved.csv"), bytes).unwrap();
        let run = folder.motiond("report saved.csv --machine m.toml -o r.html");
        assert_eq!(run.code, 0, "file {number}: {}", run.stderr);
        let is_same = pictures(&folder.read("r.html")) == pictures(&direct);
        assert!(is_same, "file {number}");
    }
    // By then x has arrived, and y feeds at 600 mm/min.
    folder.motiond("report t.csv --machine m.toml --from 1 --to 2");
    let words = words(&folder.read("t.html"));
    assert_says(&words, &["recorded1 s", "Axis x30 to 30 mm"]);
    let slowest = words.split_once("Speed, ").unwrap().1.split(' ').next();
    assert_near(slowest.unwrap().parse().unwrap(), 10.0, 0.01);
}

#[test]
fn a_bad_trace_is_refused_with_its_place_and_nothing_is_written_over() {
    let head = "t,x_cmd,x_act,y_cmd,y_act,z_cmd,z_act\n";
    let row = |t: &str| format!("{t},0,0,0,0,0,0\n");
    let after_one = |rest: &str| format!("{head}{}{rest}", row("0"));
    let cases = [
        (String::new(), "no line names the column t"),
        ("x".repeat(100_000), "t.csv:1: the line is over the limit"),
        (
            "t,x_cmd,x_act\n".into(),
            "t.csv:1: the column y_cmd is missing",
        ),
        (
            head.replace("t,x", "t,b_cmd,x").replace("act,b_cmd", "act"),
            "the machine has no axis b",
        ),
        (head.into(), "fewer than two rows"),
        (
            head.replace('\n', ",format\n0,0,0,0,0,0,0,1\n0.001,0,0,0,0,0,0,2\n"),
            "t.csv:3: it has format 2, and this motiond reads format 1",
        ),
        (
            after_one("0.001,0,0"),
            "t.csv:3: the row has 3 cells where 7",
        ),
        (
            after_one("0.001,0,zero,0,0,0,0"),
            "t.csv:3: x_act is `zero`",
        ),
        (
            after_one("0.001,1e300,0,0,0,0,0"),
            "t.csv:3: x_cmd is `1e300`",
        ),
        (after_one("0.001,,0,0,0,0,0"), "t.csv:3: x_cmd is ``"),
        (
            after_one("\n\r\n0.001,\"0,0,0,0,0,0\n0.002,0\",0,0,0,0,0"),
            "t.csv:5: the row has 2 cells where 7",
        ),
        (
            after_one(&"0,".repeat(50_000)),
            "t.csv:3: the line is over the limit",
        ),
        (after_one(&row("0")), "t.csv:3: t is 0, which is no later"),
        (
            after_one(&row("0.00025")),
            "no multiple of the machine's period",
        ),
        (
            after_one(&row("0.004")),
            "no two rows are the machine's period",
        ),
    ];
    for (text, message) in cases {
        let folder = Folder::with(&[("t.csv", &text), ("t.html", "kept")]);
        let run = folder.motiond("report t.csv --machine m.toml");
        assert_eq!((run.code, folder.read("t.html").as_str()), (1, "kept"));
        assert_says(&run.stderr, &[message]);
    }
    let folder = Folder::with(&[("j.ngc", JOB)]);
    for (command, message) in [
        ("simulate j.ngc --report j.ngc", "it is an input"),
        ("simulate j.ngc --report o --trace o", "it is named twice"),
        ("simulate j.ngc --report none/r.html", "none/r.html"),
        ("report j.ngc --machine m.toml -o m.toml", "it is an input"),
    ] {
        let run = folder.motiond(command);
        assert_eq!((run.code, folder.read("j.ngc").as_str()), (1, JOB));
        assert_says(&run.stderr, &[message]);
    }
}
