//! Pieces of messages: the nearest name, a list, a quotation.

/// The candidate that `word` is most likely a misspelling of, if any is near enough.
pub fn nearest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let length = word.chars().count();
    if length > 64 {
        return None;
    }
    let (folded, slack) = (word.to_lowercase(), (length + 1) / 3);
    let slack = if length < 3 { 0 } else { slack.min(3) };
    candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != word && candidate.chars().count().abs_diff(length) <= slack
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&folded, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= slack)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Words in backticks, as in "`a`, `b` or `c`". A long list is cut short.
pub fn listed<S: AsRef<str>>(words: impl IntoIterator<Item = S>, conjunction: &str) -> String {
    const LONGEST: usize = 16;
    let mut quoted: Vec<String> = words
        .into_iter()
        .take(LONGEST + 1)
        .map(|word| format!("`{}`", word.as_ref()))
        .collect();
    if let Some(beyond) = quoted.get_mut(LONGEST) {
        *beyond = "others".to_owned();
    }
    match quoted.pop() {
        Some(last) if !quoted.is_empty() => format!("{} {conjunction} {last}", quoted.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// Source text fit for a message: `...` stands for what is long or has several lines.
pub fn excerpt(text: &str) -> &str {
    if text.len() > 80 || text.contains(char::is_control) {
        "..."
    } else {
        text
    }
}
