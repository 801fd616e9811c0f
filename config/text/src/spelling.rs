//! Advice for a word that is not known.

/// Jaro-Winkler similarity below which a guess misleads more than it helps.
const ALIKE: f64 = 0.8;
/// A word this long that is part of a known one counts as alike, as `velocity` and `max_velocity`.
const SHORTEST_PART: usize = 4;
/// A word this long is alike if one slip makes it a known one, as `mid` and `mdi`.
const SHORTEST_SLIP: usize = 3;
/// The characters of a word that are compared. It may be megabytes long.
const COMPARED: usize = 64;

/// Asks after the one of `known` that is most like `word` in any letter case, if any is alike.
/// Of equals, the first wins.
///
/// ```
/// let advice = motiond_text::did_you_mean("Fead", ["speed", "feed"]);
/// assert_eq!(advice.unwrap(), "did you mean `feed`?");
/// ```
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let word = String::from_iter(word.chars().take(COMPARED)).to_lowercase();
    let rated = (known.into_iter()).map(|it| (likeness(&word, &it.to_lowercase()), it));
    let (best, nearest) = rated.reduce(|best, it| if it.0 > best.0 { it } else { best })?;
    (best >= ALIKE).then(|| format!("did you mean `{nearest}`?"))
}

fn likeness(word: &str, known: &str) -> f64 {
    let is_part = word.len() >= SHORTEST_PART && known.contains(word);
    let is_slip = word.len() >= SHORTEST_SLIP && strsim::osa_distance(word, known) == 1;
    let mut similarity = strsim::jaro_winkler(word, known);
    // A group in common is not enough: `job.run` is not `job.resume`.
    if let Some(((_, name), (_, known_name))) = word.split_once('.').zip(known.split_once('.')) {
        similarity = similarity.min(strsim::jaro_winkler(name, known_name));
    }
    similarity.max(if is_part || is_slip { ALIKE } else { 0.0 })
}

/// As [`did_you_mean`], or else a list of all that are known.
pub fn advice(word: &str, known: &[&str]) -> String {
    did_you_mean(word, known.iter().copied()).unwrap_or_else(|| match known {
        [] => "there are none".to_owned(),
        _ => format!("write one of `{}`", known.join("`, `")),
    })
}
