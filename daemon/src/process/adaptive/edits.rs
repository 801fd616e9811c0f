//! Finding the text that a file of format 1 was stored for, after an edit to comments or spacing.
//!
//! Only the hash of its bytes is known. So edits are undone in turn, and a guess counts if it has
//! that hash and the present code. A comment that was reworded or taken out cannot be guessed.

use std::collections::BTreeSet;

use xxhash_rust::xxh3::xxh3_128;

use super::identity::Identity;
use crate::job::Program;

/// The most bytes of guesses that are hashed in one load.
const MAX_GUESSED: usize = 32 << 20;
/// With no more comments and blank lines than this, any choice of them is tried.
const MAX_CHOSEN: usize = 14;

/// The text that has one of the `stored` hashes, unless it is the present one.
pub(super) fn before_edit(
    program: &Program,
    now: &Identity,
    stored: &BTreeSet<u128>,
) -> Option<Identity> {
    if stored.is_empty() || stored.contains(&now.bytes) || now.code == now.bytes {
        return None;
    }
    let text = program.small_text().ok()?;
    let respace = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
    let respaced = Vec::from_iter(text.lines().map(respace)).join("\n") + "\n";
    let mut texts = vec![text.as_str(), &respaced];
    texts.dedup();
    let texts = Vec::from_iter(texts.iter().map(|it| Vec::from_iter(it.lines())));
    let is_code = |index: usize| now.lines.has(index + 1);
    let is_remark = |&index: &usize| !is_code(index) || texts[0][index].contains(['(', ';']);
    let remarks = Vec::from_iter((0..texts[0].len()).filter(is_remark));
    let mut guessed = 0;
    for added in choices(&remarks) {
        for lines in &texts {
            let kept = (0..lines.len()).filter_map(|index| match added.binary_search(&index) {
                Err(_) => Some(lines[index]),
                Ok(_) if is_code(index) => Some(lines[index].rsplit_once(['(', ';'])?.0.trim_end()),
                Ok(_) => None,
            });
            let kept = Vec::from_iter(kept);
            for ending in ["\n", "\r\n"] {
                let unended = kept.join(ending);
                for text in [unended.clone() + ending, unended] {
                    guessed += text.len() + 1;
                    if stored.contains(&xxh3_128(text.as_bytes()))
                        && let Ok(then) = Identity::of(&Program::from_text(&program.name, text))
                        && then.code == now.code
                    {
                        return Some(then);
                    }
                }
            }
        }
        if guessed > MAX_GUESSED {
            break;
        }
    }
    None
}

/// Which of them may have been added: none, all, any run of them, and then any choice.
fn choices(remarks: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    let count = remarks.len();
    let runs = (1..count).flat_map(|length| remarks.windows(length).map(Vec::from));
    let masks = 1..if count <= MAX_CHOSEN { 1 << count } else { 0 };
    let chosen = masks.map(move |mask: u32| {
        let bits = (0..count).filter(|bit| mask >> bit & 1 == 1);
        bits.map(|bit| remarks[bit]).collect()
    });
    let ends = [Vec::new(), remarks.to_vec()];
    ends.into_iter().chain(runs).chain(chosen)
}
