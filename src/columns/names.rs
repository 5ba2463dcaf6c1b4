//! The words of names, and whether two names may be spellings of one thing.

use std::collections::BTreeSet;

use crate::model::fold;

/// Names are alike from this similarity on, or where one's words are all in the other.
pub const LIKE_NAMES: f64 = 0.8;

fn without_digits(name: &str) -> String {
    name.replace(|letter: char| letter.is_ascii_digit(), "")
}

fn words(name: &str) -> BTreeSet<&str> {
    name.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect()
}

/// Whether one of its whole words is among these, in any case.
pub fn has_word(name: &str, wanted: &[&str]) -> bool {
    words(&fold(name)).iter().any(|word| wanted.contains(word))
}

/// Whether one of its words ends in one of these, in any case.
pub fn has_ending(name: &str, endings: &[&str]) -> bool {
    let has_one = |word: &&str| endings.iter().any(|ending| word.ends_with(ending));
    words(&fold(name)).iter().any(has_one)
}

/// The words that hold a digit, run together and without punctuation.
fn code(name: &str) -> String {
    name.split(' ')
        .filter(|word| word.contains(|letter: char| letter.is_ascii_digit()))
        .flat_map(str::chars)
        .filter(|letter| letter.is_alphanumeric())
        .collect()
}

/// From 0 for the names of different things, to 1.
pub fn similarity(old: &str, new: &str) -> f64 {
    let old = fold(old);
    let new = fold(new);
    // Ids and models that differ in their digits alone are other things, however alike they look.
    if without_digits(&old) == without_digits(&new) {
        return 0.0;
    }
    let is_shortened = words(&old).is_subset(&words(&new)) || words(&new).is_subset(&words(&old));
    // So are codes that differ in more than their punctuation, such as EMB-145LR and EMB-145XR.
    let are_other_codes =
        !code(&old).is_empty() && !code(&new).is_empty() && code(&old) != code(&new);
    if are_other_codes && !is_shortened {
        return 0.0;
    }
    let least = if is_shortened { LIKE_NAMES } else { 0.0 };
    strsim::normalized_levenshtein(&old, &new).max(least)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_alike_in_spite_of_punctuation_but_not_of_another_code() {
        assert!(similarity("1000 to 2999", "1,000 to 2,999") >= LIKE_NAMES);
        assert!(similarity("Widget", "Widget 500g") >= LIKE_NAMES);
        assert_eq!(similarity("EMB-145LR", "EMB-145XR"), 0.0);
    }
}
