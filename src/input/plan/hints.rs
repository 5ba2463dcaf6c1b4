//! Signs that a table's rows are not what rcm takes them for: one observation each.

use super::{FilePlan, TIME};
use crate::input::name_words::NameWords;
use crate::input::profile::ColumnProfile;
use crate::model::fold;
use crate::support::words;

/// Receipts have between so many lines on average.
const LINES_PER_RECEIPT: std::ops::Range<f64> = 1.5..60.0;

/// This part of a receipt column's runs has to begin a new number. Below one, it allows for the
/// sample's error, at the risk of taking a customer who seldom returns for a receipt.
const LEAST_NEW_RECEIPTS: f64 = 0.9;

/// A column of articles has at least so many names.
const FEWEST_ARTICLES: usize = 15;

/// A table is a grid of counts where it has a row for this part of all combinations of its time
/// and its other columns, and no more rows than combinations.
const FULL_GRID: std::ops::RangeInclusive<f64> = 0.5..=1.0;

/// A column with more names than this is of single shops or people, which have numbers of their
/// own.
const MOST_CELL_NAMES: usize = 1000;
/// In a table with a column for each item, at least this part of each column is zero.
const LEAST_ZEROS: f64 = 0.25;
const FEWEST_ITEM_COLUMNS: usize = 3;
/// Survey weights are usually scaled to a mean of one.
const MEAN_OF_WEIGHTS: std::ops::Range<f64> = 0.98..1.02;

/// Among more columns that could hold counts or weights, the likeliest is a mere guess.
const MOST_RIVALS: usize = 8;

/// A column of waves has at most so many values.
const MOST_WAVES: usize = 200;

const BASKET_WORDS: [&str; 5] = ["basket", "transaction", "invoice", "receipt", "order"];
const ARTICLE_WORDS: [&str; 5] = ["item", "description", "product", "sku", "article"];
const COUNT_WORDS: [&str; 8] = [
    "n",
    "count",
    "counts",
    "cnt",
    "freq",
    "frequency",
    "cases",
    "number",
];
const WEIGHT_PARTS: [&str; 4] = ["weight", "wgt", "wght", "wt"];
const TIME_WORDS: [&str; 9] = [
    "year", "yr", "wave", "round", "period", "time", "month", "quarter", "week",
];

/// A column in which the first look saw some cells.
struct Seen<'a> {
    name: &'a str,
    profile: &'a ColumnProfile,
}

impl Seen<'_> {
    /// Whether the name begins with this word, and the cells could name baskets or articles.
    fn is_named(&self, word: &str) -> bool {
        NameWords::of(self.name).begins_with_any(&[word])
            && !self.profile.dates.holds_written_dates()
            && !self.has_fractions()
    }

    /// Whether its values have about as many rows as receipts have lines, in whatever order.
    fn has_few_rows_each(&self) -> bool {
        let lines = self.profile.sampled as f64 / self.profile.sample.len() as f64;
        lines > 1.0 && lines < LINES_PER_RECEIPT.end
    }

    /// Its numbers with their counts, if it holds nothing else.
    fn numbers(&self) -> Option<Vec<(f64, u64)>> {
        let reading = self
            .profile
            .numbers
            .iter()
            .find(|reading| reading.cells == self.profile.filled && reading.cells > 0)?;
        Some(
            reading
                .histogram
                .iter()
                .map(|(&bits, &count)| (f64::from_bits(bits), count))
                .collect(),
        )
    }

    fn holds_counts(&self) -> bool {
        let is_count = |&(number, _): &(f64, u64)| number >= 0.0 && number.fract() == 0.0;
        let rows = self.profile.filled;
        let is_row_number = self.profile.is_sorted
            && self.profile.runs == rows
            && self.profile.sample.len() as u64 == self.profile.sampled;
        !is_row_number
            && self
                .numbers()
                .is_some_and(|numbers| numbers.len() > 2 && numbers.iter().all(is_count))
    }

    fn has_fractions(&self) -> bool {
        self.numbers()
            .is_some_and(|numbers| numbers.iter().any(|(number, _)| number.fract() != 0.0))
    }

    /// With `needs_name`, a mean near one is not enough: among many columns, one has it by chance.
    fn holds_weights(&self, needs_name: bool) -> bool {
        let Some(numbers) = self.numbers().filter(|_| self.profile.blank == 0) else {
            return false;
        };
        let mean = numbers
            .iter()
            .map(|&(number, count)| number * count as f64)
            .sum::<f64>()
            / self.profile.filled as f64;
        let could_be = numbers.iter().all(|&(number, _)| number >= 0.0) && self.has_fractions();
        let name = fold(self.name);
        // Plain "weight" is as often that of a body or a parcel.
        let is_named = name != "weight"
            && WEIGHT_PARTS
                .iter()
                .any(|part| name.starts_with(part) || name.ends_with(part));
        // A part of a year or of a post has a mean near one too, but is never above it.
        let are_scaled =
            MEAN_OF_WEIGHTS.contains(&mean) && numbers.iter().any(|&(number, _)| number > 1.0);
        could_be && (is_named || are_scaled && !needs_name)
    }
}

/// All columns but the time and those that are blank throughout.
fn seen(file: &FilePlan) -> impl Iterator<Item = Seen<'_>> + Clone {
    let columns = file.header.iter().zip(&file.profiles).enumerate();
    let others = columns
        .filter(|&(index, (_, profile))| Some(index) != file.roles[TIME] && profile.filled > 0);
    others.map(|(_, (name, profile))| Seen { name, profile })
}

/// The notices for a table that is about to be read as one transaction a row.
pub fn on_table(file: &FilePlan, is_layout_given: bool) -> Vec<String> {
    let receipts = if is_layout_given {
        None
    } else {
        on_receipts(file)
    };
    let on_rows = receipts
        .or_else(|| on_quantities(file))
        .or_else(|| on_counts(file));
    on_rows.into_iter().chain(on_weights(file)).collect()
}

/// Receipt lines read as a table give rules about single lines, which is rarely meant.
fn on_receipts(file: &FilePlan) -> Option<String> {
    let named = |word: &'static str| seen(file).filter(move |column| column.is_named(word));
    let named_basket = || {
        BASKET_WORDS
            .into_iter()
            .flat_map(named)
            .find(Seen::has_few_rows_each)
    };
    // A receipt's lines stand together, and its number does not come back.
    let numbers_receipts = |column: &Seen<'_>| {
        let profile = column.profile;
        let lines = profile.filled as f64 / profile.runs.max(1) as f64;
        let distinct = profile.sample.len() as f64 * profile.filled as f64 / profile.sampled as f64;
        LINES_PER_RECEIPT.contains(&lines)
            && distinct >= LEAST_NEW_RECEIPTS * profile.runs as f64
            && !profile.dates.holds_written_dates()
    };
    let names_articles = |column: &Seen<'_>| {
        let profile = column.profile;
        let changes_each_line = profile.runs * 4 > profile.filled * 3;
        column.numbers().is_none()
            && profile.sample.len() >= FEWEST_ARTICLES
            && changes_each_line
            && profile.sample.len() * 2 < profile.sampled as usize
    };
    let basket = named_basket().or_else(|| seen(file).find(numbers_receipts))?;
    let named_article = ARTICLE_WORDS.into_iter().flat_map(named).next();
    let article = named_article.or_else(|| seen(file).find(names_articles))?;
    // A panel has every member in every year, but no receipt has half of all articles.
    let lines = basket.profile.filled / basket.profile.runs.max(1);
    if named_basket().is_none() && 2 * lines > article.profile.sample.len() as u64 {
        return None;
    }
    Some(format!(
        "Each row was read as one transaction. If rows are lines of a basket, \
         start again with --basket '{}' --item '{}'.",
        basket.name, article.name
    ))
}

/// Whether there is about one row for each combination of a time and the columns of names.
fn is_grid(file: &FilePlan, time: &ColumnProfile) -> bool {
    let sizes: Vec<usize> = seen(file)
        .filter(|column| column.numbers().is_none())
        .map(|column| column.profile.sample.len())
        .collect();
    let combinations: f64 = sizes.iter().map(|&size| size as f64).product();
    let has_row_names = sizes.iter().any(|&size| size > MOST_CELL_NAMES);
    let rows_per_time = time.filled as f64 / time.sample.len() as f64;
    combinations > 1.0 && !has_row_names && FULL_GRID.contains(&(rows_per_time / combinations))
}

/// A table that is already counted has a column which says how many each row stands for.
pub fn on_counts(file: &FilePlan) -> Option<String> {
    let time = &file.profiles[file.roles[TIME]?];
    let is_named = |column: &Seen<'_>| {
        fold(column.name)
            .split([' ', '_', '.'])
            .any(|word| COUNT_WORDS.contains(&word))
    };
    // A code has just as many values, and runs of them, as the names that it stands for.
    let shape = |own: &Seen<'_>| (own.profile.sample.len(), own.profile.runs);
    let named_columns = seen(file).filter(|column| column.numbers().is_none());
    let shapes_of_names: foldhash::HashSet<_> =
        named_columns.map(|column| shape(&column)).collect();
    let is_code = |column: &Seen<'_>| shapes_of_names.contains(&shape(column));
    let candidates = || {
        seen(file).filter(|column| column.holds_counts() && (is_named(column) || !is_code(column)))
    };
    // Rows with several measurements describe places or firms, and are no cells of a table of
    // counts.
    let has_measurements =
        seen(file).filter(Seen::has_fractions).count() > 1 || candidates().count() > MOST_RIVALS;
    let column = match candidates().find(is_named) {
        Some(column)
            if COUNT_WORDS.contains(&fold(column.name).as_str()) || is_grid(file, time) =>
        {
            column
        }
        _ => candidates()
            .max_by_key(|column| column.profile.sample.len())
            .filter(|_| is_grid(file, time) && !has_measurements)?,
    };
    Some(format!(
        "Each row was read as one transaction. If `{0}` says how many a row stands for, \
         start again with --count '{0}', or to follow its total, with --metric 'sum({0})'.",
        column.name
    ))
}

/// Columns of quantities that are often zero are most likely one item each.
fn on_quantities(file: &FilePlan) -> Option<String> {
    let holds_quantities = |&column: &usize| {
        let seen = Seen {
            name: &file.header[column],
            profile: &file.profiles[column],
        };
        seen.numbers().is_some_and(|numbers| {
            let zeros: u64 = numbers
                .iter()
                .filter(|(number, _)| *number == 0.0)
                .map(|(_, count)| count)
                .sum();
            let is_sparse = (zeros + seen.profile.blank) as f64
                >= LEAST_ZEROS * (seen.profile.filled + seen.profile.blank) as f64;
            is_sparse && numbers.iter().all(|(number, _)| *number >= 0.0)
        })
    };
    if file.attributes.len() < FEWEST_ITEM_COLUMNS || !file.attributes.iter().all(holds_quantities)
    {
        return None;
    }
    let notice = "Each cell was read as an answer. If each column is an item and holds its \
        quantity, start again with --layout one-hot.";
    Some(notice.to_owned())
}

pub fn on_weights(file: &FilePlan) -> Option<String> {
    let needs_name = seen(file).filter(Seen::has_fractions).count() > MOST_RIVALS;
    let column = seen(file).find(|column| column.holds_weights(needs_name))?;
    Some(format!(
        "Rows were not weighted. If `{0}` holds survey weights, start again with --weight '{0}'.",
        column.name
    ))
}

/// The columns that may be the time, each with the flags that would say so.
pub fn likely_time_columns(file: &FilePlan) -> Vec<String> {
    let mut likely = Vec::new();
    for Seen { name, profile } in seen(file).filter(|column| column.profile.sample.len() > 1) {
        let is_named = NameWords::of(name).has_any(&TIME_WORDS);
        let is_sorted_by =
            profile.runs == profile.sample.len() as u64 && profile.filled > 2 * profile.runs;
        if let Some(held) = profile.dates.held_as_numbers() {
            likely.push(format!(
                "{} holds {held}, so try --time '{name}'",
                words::quoted(name)
            ));
        } else if profile.sample.len() <= MOST_WAVES && (is_named || is_sorted_by) {
            let values = words::counted(profile.sample.len(), "value");
            likely.push(format!(
                "{} has {values}, so try --time '{name}' --every value",
                words::quoted(name)
            ));
        }
    }
    likely.sort_by_key(|hint| hint.ends_with("--every value"));
    likely
}
