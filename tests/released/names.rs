//! The names that a build offers: commands and flags, socket methods, and the keys of files.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};

use super::{first_release, losses, record_of, set_of};
use crate::socket::daemon::Daemon;

const MOTIOND: &str = env!("CARGO_BIN_EXE_motiond");
const MOTIONCTL: &str = env!("CARGO_BIN_EXE_motionctl");

type Names = BTreeSet<String>;

pub(super) fn offered() -> Names {
    let mut names = methods(&discover());
    for (name, program) in [("motiond", MOTIOND), ("motionctl", MOTIONCTL)] {
        names.extend(flags(&[name], &|command| help(program, command)));
    }
    for kind in ["machine", "job"] {
        names.extend(file_keys(kind, &schema(kind)));
    }
    names
}

fn stdout(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

fn help(program: &str, command: &[&str]) -> String {
    stdout(program, &[&command[1..], &["--help"]].concat())
}

fn schema(kind: &str) -> Value {
    stdout(MOTIOND, &["schema", kind]).parse().unwrap()
}

fn discover() -> Value {
    let daemon = Daemon::start();
    let socket = daemon.path("socket");
    let arguments = ["--socket", socket.to_str().unwrap(), "--json", "discover"];
    stdout(MOTIONCTL, &arguments).parse().unwrap()
}

/// The flags of a command and of all below it, as `motionctl tools set --length`.
fn flags(command: &[&str], help: &dyn Fn(&[&str]) -> String) -> Names {
    let (text, mut names) = (help(command), Names::new());
    for line in text.lines().filter(|line| line.starts_with(' ')) {
        let line = line.trim_start();
        let long = match line.as_bytes() {
            [b'-', _, b',', b' ', ..] => &line[4..],
            _ => line,
        };
        if long.starts_with("--") {
            names.insert(format!("{} {}", command.join(" "), first_word(long)));
        }
    }
    let listing = text.lines().skip_while(|&line| line != "Commands:");
    for line in listing.take_while(|line| !line.is_empty()) {
        let word = first_word(line.strip_prefix("  ").unwrap_or_default());
        if !matches!(word, "" | "help") {
            names.extend(flags(&[command, &[word]].concat(), help));
        }
    }
    names
}

fn first_word(text: &str) -> &str {
    let is_end = |c: char| !c.is_alphanumeric() && !matches!(c, '-' | '_');
    &text[..text.find(is_end).unwrap_or(text.len())]
}

/// Each method's params, which of them it needs, and the keys of its result.
fn methods(document: &Value) -> Names {
    let mut names = Names::new();
    for method in items(&document["methods"]) {
        let (name, mut needed) = (method["name"].as_str().unwrap(), Names::new());
        for param in items(&method["params"]) {
            let key = param["name"].as_str().unwrap();
            names.insert(format!("{name}({key})"));
            needed.extend((param["required"] == true).then(|| format!("'{key}'")));
        }
        let needed = Vec::from_iter(needed).join(", ");
        names.insert(format!("{name} needs [{needed}]"));
        let result = &method["result"]["schema"];
        names.extend(keys(result, document, &format!("{name} gives "), &[]));
    }
    names
}

fn file_keys(kind: &str, schema: &Value) -> Names {
    keys(schema, schema, kind, &[])
}

/// Every dotted key that a JSON Schema allows. `followed` are the references that led here.
fn keys(schema: &Value, root: &Value, path: &str, followed: &[&str]) -> Names {
    let mut names = Names::new();
    if let Some(reference) = schema["$ref"].as_str()
        && !followed.contains(&reference)
    {
        let target = root.pointer(&reference[1..]).expect(reference);
        names = keys(target, root, path, &[followed, &[reference]].concat());
    }
    let members = |word: &str| schema[word].as_object().into_iter().flatten();
    for (key, inner) in members("properties") {
        let path = format!("{path}.{key}");
        names.extend(keys(inner, root, &path, followed));
        names.insert(path);
    }
    let elements = ["items", "additionalProperties"].map(|word| schema.get(word));
    let choices = ["anyOf", "oneOf", "allOf"].map(|word| items(&schema[word]));
    let unnamed = (elements.into_iter().flatten())
        .chain(members("patternProperties").map(|(_, inner)| inner))
        .chain(choices.into_iter().flatten());
    names.extend(unnamed.flat_map(|inner| keys(inner, root, path, followed)));
    names
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// The losses among the first release's names that begin with `start`.
fn lost(start: &str, names: Names) -> Vec<String> {
    let mut record = record_of(&first_release())["names"].take();
    (record.as_object_mut().unwrap()).retain(|name, _| name.starts_with(start));
    let lost = losses(&record, &set_of(names), "");
    let name = |loss: &String| loss[1..].replace(": was true, is null", "");
    lost.iter().map(name).collect()
}

#[test]
fn a_renamed_flag_is_a_loss() {
    let renamed = |command: &[&str]| help(MOTIOND, command).replace("--from-line", "--line");
    assert_eq!(
        lost("motiond ", flags(&["motiond"], &renamed)),
        ["motiond simulate --from-line"]
    );
}

#[test]
fn a_renamed_key_is_a_loss() {
    let text = schema("machine").to_string();
    let renamed = text.replace(r#""bar_center""#, r#""bar_centre""#);
    assert_eq!(
        lost("machine.", file_keys("machine", &renamed.parse().unwrap())),
        ["machine.tool_wait.bar_center"]
    );
}

#[test]
fn a_missing_method_or_result_and_a_param_that_is_now_needed_are_losses() {
    let text = motiond_api::discover().to_string();
    let text = text.replace(r#""job.hold""#, r#""job.pause""#);
    let mut document: Value = text.parse().unwrap();
    let mut all = document["methods"].as_array_mut().unwrap().iter_mut();
    let start = all.find(|it| it["name"] == "job.start").unwrap();
    start["params"][0]["required"] = json!(true);
    start["result"]["schema"] = json!({});
    assert_eq!(lost("job.hold", methods(&document)), ["job.hold needs []"]);
    assert_eq!(
        lost("job.start", methods(&document)),
        ["job.start gives .run", "job.start needs []"]
    );
}
