//! The words and numbers of a written date, in the main European languages.

use std::sync::LazyLock;

use crate::model::Unit;

#[derive(Clone, Copy)]
pub enum Token {
    Year(i32),
    /// One or two digits.
    Small(u32),
    Month(u32),
    /// A quarter or a week, with its number in the year.
    Part(Unit, u32),
}

/// English, and then what German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages
/// and Polish add. The first three letters or more of a name do too.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari tammikuuta stycznia styczeń",
    "february februar février fevrier febrero febbraio fevereiro februari helmikuuta lutego luty",
    "march märz mrz maerz mars marzo março maart mrt marts maaliskuuta marca marzec",
    "april avril abril aprile huhtikuuta kwietnia kwiecień",
    "may mai mayo maggio maio mei maja toukokuuta",
    "june juni juin junio giugno junho kesäkuuta czerwca czerwiec",
    "july juli juillet julio luglio julho heinäkuuta lipca lipiec",
    "august août aout agosto augustus augusti elokuuta sierpnia sierpień",
    "september septembre septiembre setiembre settembre setembro syyskuuta września wrzesień",
    "october oktober octobre octubre ottobre outubro lokakuuta października",
    "november novembre noviembre novembro marraskuuta listopada",
    "december dezember décembre decembre diciembre dicembre dezembro desember joulukuuta grudnia grudzień",
];

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
    montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag \
    lundi mardi mercredi jeudi vendredi samedi dimanche \
    lunes martes miércoles miercoles jueves viernes sábado sabado domingo \
    lunedì lunedi martedì martedi mercoledì mercoledi giovedì giovedi venerdì venerdi sabato domenica \
    segunda terça quarta quinta sexta feira \
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag \
    måndag mandag tisdag tirsdag onsdag torsdag fredag lördag lørdag söndag søndag \
    maanantaina tiistaina keskiviikkona torstaina perjantaina lauantaina sunnuntaina \
    poniedziałek wtorek środa czwartek piątek sobota niedziela";

const MARKS: [&str; 14] = [
    "-", "/", ".", ",", " ", "\u{a0}", "\u{202f}", "'", "_", "年", "月", "日", "°", "@",
];

/// Endings of ordinals, words before the time or between the parts, and weekdays in two letters.
const FILLERS: &str = "t st nd rd th er º of at de del um à a las la alle ore às om kl klo o r den le \
    mo di mi do fr sa so ma wo vr za zo";

/// Fewer letters would fit several months, and many other words.
const SHORTEST_NAME: usize = 3;

fn begins_any(word: &str, names: &str) -> bool {
    word.chars().count() >= SHORTEST_NAME
        && names.split_whitespace().any(|name| name.starts_with(word))
}

/// The number of the month that a word in lower case names.
pub fn month_named(word: &str) -> Option<u32> {
    /// By every beginning of a name, the first month that has it. Each row may ask.
    static BY_BEGINNING: LazyLock<foldhash::HashMap<&str, u32>> = LazyLock::new(|| {
        let mut months = foldhash::HashMap::default();
        for (names, month) in MONTHS.iter().zip(1..) {
            for name in names.split_whitespace() {
                let ends = name
                    .char_indices()
                    .map(|(at, letter)| at + letter.len_utf8());
                for end in ends.skip(SHORTEST_NAME - 1) {
                    months.entry(&name[..end]).or_insert(month);
                }
            }
        }
        months
    });
    BY_BEGINNING.get(word).copied()
}

/// The year of two digits. As in POSIX, 69 to 99 are the last century's.
pub fn full_year(year: u32) -> i32 {
    year as i32 + if year < 69 { 2000 } else { 1900 }
}

pub struct Written {
    pub tokens: Vec<Token>,
    /// The number of digits of the first number.
    pub first_digits: usize,
    /// That of the last number.
    pub last_digits: usize,
}

/// None for a text with other words than a date has.
pub fn read(text: &str) -> Option<Written> {
    let mut tokens = Vec::new();
    let mut digits = Vec::new();
    let mut part = None;
    let letters: Vec<char> = text.to_lowercase().chars().collect();
    let is_letter = |letter: &char| {
        letter.is_alphabetic() && !MARKS.iter().any(|mark| mark.starts_with(*letter))
    };
    for run in letters
        .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit() || is_letter(a) && is_letter(b))
    {
        let word: String = run.iter().collect();
        if let Ok(number) = word.parse::<u32>() {
            digits.push(run.len());
            tokens.push(match (run.len(), part.take()) {
                (4, _) => Token::Year(number as i32),
                (1 | 2, Some(unit)) => Token::Part(unit, number),
                (1 | 2, None) => Token::Small(number),
                _ => return None,
            });
        } else if ["q", "qtr", "quarter"].contains(&word.as_str()) {
            part = Some(Unit::Quarter);
        } else if ["w", "wk", "week", "kw"].contains(&word.as_str()) {
            part = Some(Unit::Week);
        } else if MARKS.contains(&word.as_str())
            || FILLERS.split_whitespace().any(|filler| filler == word)
        {
            continue;
        } else if let Some(month) = month_named(&word) {
            tokens.push(Token::Month(month));
        } else if !begins_any(&word, WEEKDAYS) {
            return None;
        }
    }
    // Before another month, "mar" is a Tuesday.
    if matches!(
        tokens[..],
        [Token::Month(3), Token::Small(_), Token::Month(_), ..]
    ) {
        tokens.remove(0);
    }
    // Small numbers between commas are a list, and with words between them a code.
    let is_bare = tokens.iter().all(|token| matches!(token, Token::Small(_)));
    let numbers = text.trim_matches(|letter: char| !letter.is_ascii_digit());
    if is_bare && numbers.contains(|letter: char| letter == ',' || letter.is_ascii_alphabetic()) {
        return None;
    }
    Some(Written {
        tokens,
        first_digits: *digits.first()?,
        last_digits: *digits.last()?,
    })
}
