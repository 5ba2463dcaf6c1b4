//! Holding each file's columns against those of the earlier files, and reading them alike.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::{FilePlan, ITEMS, Planner};
use crate::input::columns::Profiled;
use crate::input::conversion::Conversion;
use crate::input::durations::are_durations;
use crate::input::numbers::{is_dashes, is_percentage, parse_number};
use crate::input::options;
use crate::input::profile::ColumnProfile;
use crate::input::scale::Size;
use crate::model::{Decimal, Layout, Notation, ReadingSettings, StatedKind, Treatment, fold};
use crate::support::words::{self, quoted};

/// A notice names so many columns or currencies, and counts the others.
const MOST_NAMES: usize = 8;
/// Dashes are blanks if so many of ten other cells are numbers, as a column of numbers needs.
const NUMBERS_IN_TEN: u64 = 8;

/// What is to be said about all the files.
#[derive(Default)]
struct Remarks {
    durations: BTreeSet<String>,
    /// By column, the cells that are no numbers, and the commonest of them in the first such file.
    strays: std::collections::BTreeMap<String, (u64, String)>,
    notices: Vec<String>,
    warnings: Vec<String>,
}

/// One column of one file.
struct Held<'a> {
    file: &'a mut FilePlan,
    column: usize,
    remarks: &'a mut Remarks,
}

fn is_quantity(treatment: &Treatment) -> bool {
    matches!(treatment, Treatment::Binned(_) | Treatment::Number)
}

/// For a column of which nothing is remembered. A store's bins were cut at its quartiles.
fn first_notation(stored: Option<&Treatment>) -> Notation {
    let quartiles = match stored {
        Some(Treatment::Binned(bins)) => <[f64; 3]>::try_from(&bins.0[..]).ok(),
        _ => None,
    };
    let quartiles = quartiles.filter(|edges| edges[0] > 0.0);
    Notation {
        quartiles,
        is_sure: quartiles.is_some(),
        // Stored files have to be recognised when they come again.
        dashes: stored.is_none().then(BTreeSet::new),
        ..Notation::default()
    }
}

impl Held<'_> {
    fn name(&self) -> &str {
        &self.file.header[self.column]
    }

    fn profile(&self) -> &ColumnProfile {
        &self.file.profiles[self.column]
    }

    fn decimal(&self) -> Decimal {
        self.file.decimals[self.column]
    }

    fn numbers(&self) -> u64 {
        self.profile().numbers_with(self.decimal()).cells
    }

    fn place(&self) -> String {
        format!("`{}` in {}", self.name(), self.file.name)
    }

    fn convert(&mut self, conversion: Conversion) {
        let decimal = self.decimal();
        self.file.profiles[self.column].convert(&conversion, decimal);
        self.file.conversions.0.push((self.column, conversion));
    }

    /// What this file alone would make of the column.
    fn own_treatment(&self, settings: &ReadingSettings) -> Option<Treatment> {
        let column = Profiled {
            name: self.name(),
            parts: &[(self.profile(), self.decimal())],
        };
        let stated = settings.kinds.get(&fold(self.name())).copied();
        column.treatment(!settings.columns.is_empty(), stated)
    }

    fn count_strays(&mut self, cells: u64, example: &str) {
        let strays = self.remarks.strays.entry(self.name().to_owned());
        strays.or_insert_with(|| (0, example.to_owned())).0 += cells;
    }

    fn blank_dashes(&mut self, notation: &mut Notation, is_quantity: bool) {
        let dashes = self.profile().counted().filter(|(cell, _)| is_dashes(cell));
        let dashes: Vec<_> = dashes
            .map(|(cell, count)| (cell.to_owned(), count))
            .collect();
        let Some((known, (example, _))) = notation.dashes.as_mut().zip(dashes.iter().min()) else {
            return;
        };
        let sampled: u64 = dashes.iter().map(|(_, count)| count).sum();
        let cells = self.profile().in_whole_file(sampled);
        let others = self.profile().filled.saturating_sub(cells);
        let are_numbers = others > 0 && self.numbers() * 10 >= others * NUMBERS_IN_TEN;
        if is_quantity || are_numbers {
            self.count_strays(cells, example);
            known.extend(dashes.into_iter().map(|(cell, _)| cell));
            self.convert(Conversion::Dashes);
        }
    }

    fn read_durations(&mut self, notation: &mut Notation, is_quantity: bool) {
        if self.numbers() == self.profile().filled {
            return;
        }
        let sample = self.profile().counted();
        let sample: Vec<_> = sample.filter(|(cell, _)| !is_dashes(cell)).collect();
        if notation.is_duration || are_durations(self.name(), &sample, is_quantity) {
            notation.is_duration = true;
            self.remarks.durations.insert(self.name().to_owned());
            self.convert(Conversion::Durations);
        }
    }

    /// A few words are counted. Mostly words, where there were numbers, are a fault of the export.
    fn tell_of_words(&mut self) {
        let words = self.profile().filled.saturating_sub(self.numbers());
        let is_word = |cell: &str| parse_number(cell, self.decimal()).is_none();
        let sample = self.profile().counted().filter(|_| words > 0);
        let commonest = sample
            .filter(|(cell, _)| is_word(cell))
            .max_by_key(|&(cell, count)| (count, cell));
        let Some(example) = commonest.map(|(cell, _)| cell.to_owned()) else {
            return;
        };
        if words > self.numbers() {
            self.remarks.warnings.push(format!(
                "most cells of {} are no numbers, such as {}, so findings take them as blank. \
                 Mend the export, and send it again with --replace.",
                self.place(),
                quoted(&example)
            ));
        } else {
            self.count_strays(words, &example);
        }
    }

    /// Returns whether the column has only one currency.
    fn hold_currencies(&mut self, notation: &mut Notation) -> bool {
        let own = &self.profile().currencies;
        let known = notation.currencies.len();
        notation
            .currencies
            .extend(own.iter().map(|&code| code.to_owned()));
        let all: Vec<&String> = notation.currencies.iter().collect();
        if all.len() > 1 && (own.len() > 1 || all.len() > known) {
            self.remarks.warnings.push(format!(
                "`{}` holds amounts in several currencies ({}), which are added and compared \
                 as they stand. Convert them to one, or give each a column of its own.",
                self.name(),
                words::list(&all, MOST_NAMES)
            ));
        }
        all.len() <= 1
    }

    /// Of the numbers with a percent sign, or of those without.
    fn size(&self, of_percentages: bool) -> Option<Size> {
        let profile = self.profile();
        if !profile.sample.iter().any(|cell| is_percentage(cell)) {
            let histogram = profile.numbers_with(self.decimal()).histogram.iter();
            let numbers = histogram.map(|(&bits, &count)| (f64::from_bits(bits), count));
            return Size::of(numbers.filter(|_| !of_percentages));
        }
        let own = profile
            .counted()
            .filter(|(cell, _)| is_percentage(cell) == of_percentages);
        Size::of(own.filter_map(|(cell, count)| Some((parse_number(cell, self.decimal())?, count))))
    }

    /// `may_guess` allows a change of unit for which the size of the numbers is the only evidence.
    fn hold_scale(&mut self, notation: &mut Notation, may_guess: bool) {
        // Those without a sign come first, since converted ones lose theirs.
        let sizes = [false, true].map(|is_percent| Some((is_percent, self.size(is_percent)?)));
        let commonest = sizes.iter().flatten().max_by_key(|(_, size)| size.cells);
        let Some(&(mostly_percent, commonest)) = commonest else {
            return;
        };
        if notation.quartiles.is_none() {
            notation.is_percent = mostly_percent;
            notation.quartiles = Some(commonest.quartiles);
        }
        let mut quartiles = commonest.quartiles;
        for (is_percent, size) in sizes.into_iter().flatten() {
            let is_signed = is_percent != notation.is_percent;
            let factor = size.factor_to(notation, is_percent);
            if factor.is_none() && is_percent == mostly_percent && size.is_sure() {
                notation.is_percent = is_percent;
            }
            let Some(factor) = factor.filter(|_| is_signed || may_guess) else {
                continue;
            };
            if is_percent == mostly_percent {
                quartiles = quartiles.map(|quartile| quartile * factor);
            }
            self.tell_of_scale(factor, is_signed);
            self.convert(Conversion::Scale {
                factor,
                of_percentages: is_percent,
                decimal: self.decimal(),
            });
        }
        if commonest.is_sure() || !notation.is_sure {
            notation.quartiles = Some(quartiles);
            notation.is_sure = commonest.is_sure();
        }
    }

    fn tell_of_scale(&mut self, factor: f64, is_signed: bool) {
        let place = self.place();
        let verb = if factor < 1.0 {
            "divided"
        } else {
            "multiplied"
        };
        let times = words::number(factor.max(1.0 / factor).round() as u64);
        if is_signed {
            let which = if factor < 1.0 { "with" } else { "without" };
            self.remarks.notices.push(format!(
                "The numbers of {place} {which} a percent sign were {verb} by {times}, \
                 to be like the others."
            ));
        } else {
            self.remarks.warnings.push(format!(
                "{place} seems to have another unit or scale than before, so its numbers were \
                 {verb} by {times}. If the change is real, send the file again with --replace \
                 and --kind COL=number."
            ));
        }
    }

    fn hold_separator(&mut self, earlier: Option<&str>, wholes: &[String]) {
        let sample: Vec<_> = self.profile().counted().collect();
        let Some((from, wholes)) = options::other_separator(&sample, earlier, wholes) else {
            return;
        };
        self.remarks.notices.push(format!(
            "The separator of {} is {from:?}, unlike that of earlier files; read them alike.",
            self.place()
        ));
        let to = earlier.map(str::to_owned);
        self.convert(Conversion::Separator { from, to, wholes });
    }
}

impl Planner<'_> {
    /// Gives each file its conversions, and brings its profiles into line with them.
    pub(super) fn read_alike(&mut self) {
        let mut remarks = Remarks::default();
        // What the first file that has a new column makes of it.
        let mut first: HashMap<String, Treatment> = HashMap::default();
        let mut files = std::mem::take(&mut self.plan.files);
        let are_several = files.len() > 1;
        let is_table = matches!(self.plan.settings.layout, None | Some(Layout::Table));
        for file in &mut files {
            let mut columns = file.attributes.clone();
            columns.extend(
                file.measures
                    .iter()
                    .filter(|own| !file.attributes.contains(own)),
            );
            for column in columns.into_iter().filter(|_| is_table) {
                let mut held = Held {
                    file,
                    column,
                    remarks: &mut remarks,
                };
                self.hold(&mut held, &mut first, are_several);
            }
            let remembered = self.request.remembered;
            if let Some(column) = file.roles[ITEMS]
                && let Some(separator) = &remembered.item_separator
                && self.request.given.item_separator.is_none()
            {
                let mut held = Held {
                    file,
                    column,
                    remarks: &mut remarks,
                };
                held.hold_separator(Some(separator), &remembered.whole_options);
            }
        }
        self.plan.files = files;
        self.plan.notices.extend(remarks.summaries());
        self.plan.notices.extend(remarks.notices);
        remarks.warnings.dedup();
        self.plan.warnings.extend(remarks.warnings);
    }

    fn hold(
        &mut self,
        held: &mut Held<'_>,
        first: &mut HashMap<String, Treatment>,
        are_several: bool,
    ) {
        let settings = &mut self.plan.settings;
        let key = fold(held.name());
        // rcm has written these numbers itself.
        if settings.durations.contains_key(&key) {
            return;
        }
        let is_measure = held.file.measures.contains(&held.column);
        let earlier = settings.treatments.get(&key).or(first.get(&key)).cloned();
        let stated = settings.kinds.get(&key).copied();
        if let Some(Treatment::Set { separator, .. }) = &earlier {
            return held.hold_separator(separator.as_deref(), &settings.whole_options);
        }
        let is_named = matches!(stated, Some(StatedKind::Category | StatedKind::Unit));
        let is_known = is_measure || earlier.as_ref().is_some_and(is_quantity);
        if !is_known && (earlier.is_some() || is_named) {
            return;
        }
        let stored = self.request.remembered.treatments.get(&key);
        let notation = settings.notations.get(&key).cloned();
        let mut notation = notation.unwrap_or_else(|| first_notation(stored));
        held.read_durations(&mut notation, is_known || stated.is_some());
        if settings.missing.is_none() {
            held.blank_dashes(&mut notation, is_known);
        }
        let mut treatment = earlier;
        if !is_known && (are_several || held.numbers() > 0) {
            treatment = held.own_treatment(settings);
            first.extend(treatment.clone().map(|own| (key.clone(), own)));
        }
        if !is_measure && !treatment.as_ref().is_some_and(is_quantity) {
            return;
        }
        // Among a few numbers, a word such as "refused" is one more answer.
        let is_mostly_words = held.numbers() * 2 < held.profile().filled;
        if matches!(treatment, Some(Treatment::Binned(_))) {
            held.tell_of_words();
        } else if is_mostly_words && !is_measure {
            held.remarks.warnings.push(format!(
                "most cells of {} are no numbers, unlike the earlier ones. Check the export.",
                held.place()
            ));
        }
        let has_one_currency = held.hold_currencies(&mut notation);
        let is_vouched_for = self.request.given.kinds.contains_key(&key);
        held.hold_scale(&mut notation, has_one_currency && !is_vouched_for);
        settings.notations.insert(key, notation);
    }
}

impl Remarks {
    fn summaries(&self) -> Vec<String> {
        let mut notices = Vec::new();
        if !self.durations.is_empty() {
            notices.push(format!(
                "Read {} as lengths of time, in seconds.",
                words::list(&Vec::from_iter(&self.durations), MOST_NAMES)
            ));
        }
        let describe = |(name, (cells, example)): (&String, &(u64, String))| {
            let cells = words::counted(*cells, "cell");
            format!("{cells} of {name}, such as {}", quoted(example))
        };
        let strays: Vec<String> = self.strays.iter().map(describe).collect();
        if !strays.is_empty() {
            notices.push(format!(
                "What is no number in a column of numbers is blank in findings: {}.",
                words::list(&strays, MOST_NAMES)
            ));
        }
        notices
    }
}
