//! A column's name as whole words, so that `conversion` holds no `version`.

use crate::model::fold;

pub struct NameWords(Vec<String>);

impl NameWords {
    /// Splits at punctuation and where a capital follows a small letter. A `#` is a word.
    pub fn of(name: &str) -> Self {
        let mut spaced = String::new();
        let mut follows_small = false;
        for letter in name.chars() {
            if letter == '#' || follows_small && letter.is_uppercase() {
                spaced.push(' ');
            }
            spaced.push(letter);
            follows_small = letter.is_lowercase();
        }
        let folded = fold(&spaced);
        let words = folded
            .split(|letter: char| !letter.is_alphanumeric() && letter != '#')
            .filter(|word| !word.is_empty());
        Self(words.map(str::to_owned).collect())
    }

    pub fn has_any(&self, words: &[&str]) -> bool {
        self.0.iter().any(|own| words.contains(&own.as_str()))
    }

    pub fn begins_with_any(&self, words: &[&str]) -> bool {
        let first = self.0.first();
        first.is_some_and(|own| words.contains(&own.as_str()))
    }

    /// The last word says what a column holds, and those before it of what.
    pub fn last(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }

    pub fn ends_in_any(&self, words: &[&str]) -> bool {
        words.contains(&self.last())
    }

    pub fn is_one_of(&self, words: &[&str]) -> bool {
        self.0.len() == 1 && self.ends_in_any(words)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_falls_into_its_words() {
        assert_eq!(NameWords::of("appVersion (OS)").0, ["app", "version", "os"]);
        assert_eq!(NameWords::of("CustomerID").0, ["customer", "id"]);
        assert_eq!(NameWords::of("Order#").0, ["order", "#"]);
    }
}
