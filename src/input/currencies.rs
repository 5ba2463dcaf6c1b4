//! The signs and letters that name the currency of an amount.

/// Each stands for a currency wherever it is.
const SIGNS: &str = "$€£¥₹￥₩₽₺₪₫₱₴₦฿";

/// The codes of ISO 4217 that exports often hold.
const CODES: [&str; 46] = [
    "AED", "ARS", "AUD", "BDT", "BGN", "BRL", "CAD", "CHF", "CLP", "CNY", "COP", "CZK", "DKK",
    "EGP", "EUR", "GBP", "HKD", "HUF", "IDR", "ILS", "INR", "ISK", "JPY", "KES", "KRW", "MAD",
    "MXN", "MYR", "NGN", "NOK", "NZD", "PEN", "PHP", "PKR", "PLN", "RON", "RUB", "SAR", "SEK",
    "SGD", "THB", "TRY", "TWD", "UAH", "USD", "ZAR",
];

/// Other marks, each with the code of its currency. One that several share stands for the commonest.
#[rustfmt::skip]
const MARKS: [(&str, &str); 48] = [
    ("$", "USD"), ("US$", "USD"), ("$US", "USD"), ("A$", "AUD"), ("AU$", "AUD"), ("C$", "CAD"),
    ("CA$", "CAD"), ("$CA", "CAD"), ("NZ$", "NZD"), ("HK$", "HKD"), ("S$", "SGD"), ("MX$", "MXN"),
    ("NT$", "TWD"), ("R$", "BRL"), ("€", "EUR"), ("Euro", "EUR"), ("£", "GBP"), ("¥", "JPY"),
    ("￥", "JPY"), ("JP¥", "JPY"), ("円", "JPY"), ("CN¥", "CNY"), ("元", "CNY"), ("RMB", "CNY"),
    ("₹", "INR"), ("Rs", "INR"), ("₩", "KRW"), ("원", "KRW"), ("₽", "RUB"), ("руб", "RUB"),
    ("₺", "TRY"), ("TL", "TRY"), ("₪", "ILS"), ("₫", "VND"), ("VND", "VND"), ("₱", "PHP"),
    ("₴", "UAH"), ("грн", "UAH"), ("₦", "NGN"), ("฿", "THB"), ("zł", "PLN"), ("Kč", "CZK"),
    ("Ft", "HUF"), ("lei", "RON"), ("Rp", "IDR"), ("RM", "MYR"), ("Fr", "CHF"), ("kr", "kr"),
];

/// No mark has more bytes, so that most words need no comparing.
const LONGEST_MARK: usize = "руб".len();

fn is_of_mark(letter: char) -> bool {
    letter.is_alphabetic() || SIGNS.contains(letter)
}

fn code_of(mark: &str) -> Option<&'static str> {
    if mark.len() > LONGEST_MARK {
        return None;
    }
    let known = MARKS.iter().find(|(own, _)| *own == mark);
    let code = known.map(|&(_, code)| code);
    code.or_else(|| CODES.into_iter().find(|&code| code == mark))
}

/// The currency that stands before or after the digits, and the cell without it.
fn take_mark(cell: &str) -> Option<(&'static str, String)> {
    let (before, rest) = cell.split_at(cell.find(is_of_mark)?);
    let length = rest.find(|letter| !is_of_mark(letter));
    let (mark, after) = rest.split_at(length.unwrap_or(rest.len()));
    let code = code_of(mark)?;
    let is_digit = |letter: char| letter.is_ascii_digit();
    let is_word = mark.chars().all(char::is_alphabetic);
    // `CAD123` and `RM-12` name things.
    let is_tag = is_word
        && after.contains(is_digit)
        && !after.starts_with(char::is_whitespace)
        && !after.contains(['.', ',']);
    if is_tag || before.contains(is_digit) && after.contains(is_digit) {
        return None;
    }
    let after = after.strip_prefix('.').filter(|_| is_word).unwrap_or(after);
    Some((code, format!("{}{}", before.trim(), after.trim())))
}

/// A cell's currency, and what is left of it. In `$12 CAD` the letters say which dollar it is.
pub fn take_currency(cell: &str) -> Option<(&'static str, String)> {
    let first = take_mark(cell)?;
    Some(take_mark(&first.1).unwrap_or(first))
}
