//! The plan's last step: how each column's cells become items.

use super::{COUNT, FilePlan, ITEMS, PRICE, Plan, Planner, QUANTITY, UNIT, WEIGHT, hints};
use crate::input::columns::{self, Profiled};
use crate::input::{limits, options, profile::ColumnProfile, sheet::find_column};
use crate::model::{Decimal, Layout, ReadingSettings, Treatment, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

/// The words by which the notice about sets is found again, to withdraw it for a one-hot table.
const TICKED: &str = "ticked options";

/// By folded name, a column's profile in each file that has it, with the decimal mark there.
type ProfilesByName<'a> = foldhash::HashMap<String, Vec<(&'a ColumnProfile, Decimal)>>;

impl Planner<'_> {
    /// Each column's decimal mark: its own cells decide, then the flag, then the file's other
    /// columns.
    pub(super) fn decimals(&self, file: &FilePlan) -> Result<Vec<Decimal>> {
        let mut proven = file
            .profiles
            .iter()
            .filter_map(ColumnProfile::proven_decimal);
        let shared = proven
            .next()
            .filter(|&first| proven.all(|other| other == first));
        let fallback = self.plan.settings.decimal.or(shared).or(file.usual_decimal);
        let mut decimals = Vec::new();
        for (column, profile) in file.profiles.iter().enumerate() {
            let decimal = profile.proven_decimal().or(fallback);
            if decimal.is_none()
                && let Some(cell) = &profile.two_ways
                && is_read_as_numbers(file, column)
            {
                let cause = format!(
                    "{} in `{}` may hold a decimal mark or a thousands separator",
                    words::quoted(cell),
                    file.header[column]
                );
                return Err(Error::input(cause)
                    .in_file(&file.name)
                    .fix("name the decimal mark with --decimal point or --decimal comma"));
            }
            decimals.push(decimal.unwrap_or(Decimal::Point));
        }
        Ok(decimals)
    }

    /// A column of lists beside nothing but ids and dates can only be the baskets.
    pub(super) fn find_list_column(&mut self) {
        let Plan {
            files, settings, ..
        } = &mut self.plan;
        if settings.layout.is_some() {
            return;
        }
        let Some(name) = files.first().and_then(lone_list_column).cloned() else {
            return;
        };
        if files
            .iter()
            .any(|file| find_column(&file.header, &name).is_none())
        {
            return;
        }
        for file in files {
            file.roles[ITEMS] = find_column(&file.header, &name);
            file.attributes.clear();
        }
        settings.layout = Some(Layout::List);
        settings.roles.items = Some(name);
    }

    /// Gives each new column its treatment, and settles the layout and the unit.
    pub(super) fn treat_columns(&mut self) -> Result<()> {
        let Plan {
            files,
            settings,
            notices,
            layout,
            ..
        } = &mut self.plan;
        let remembered = self.request.remembered;
        let is_first = remembered.treatments.is_empty();
        let profiles = profiles_by_name(files);
        if profiles.len() > limits::COLUMNS {
            return Err(limits::exceeded("columns", limits::COLUMNS)
                .in_file(&files[0].name)
                .fix("choose some with --columns"));
        }
        let has_measures = files.iter().any(|file| !file.measures.is_empty());
        let has_known_column = profiles
            .keys()
            .any(|key| remembered.treatments.contains_key(key));
        if !is_first && !has_measures && !has_known_column {
            return Err(Error::input("it has none of the store's columns")
                .in_file(&files[0].name)
                .fix("check the file, or start another store with --db"));
        }

        let decided = treat_new_columns(files, &profiles, settings, is_first);
        let unit = if is_first && settings.roles.unit.is_none() {
            decided.unit()
        } else {
            None
        };
        notices.extend(decided.notices(unit.as_deref()));
        keep_numbers_of_new_bins(&profiles, settings, remembered);

        *layout = match settings.layout {
            Some(layout) => layout,
            None => table_or_one_hot(&profiles, settings, notices),
        };
        settings.layout = Some(*layout);
        let is_first_table = is_first && *layout == Layout::Table;
        if *layout == Layout::Table {
            check_width(settings, remembered).map_err(|error| error.in_file(&files[0].name))?;
        }

        for file in files.iter_mut() {
            if let Some(unit) = &unit {
                file.roles[UNIT] = find_column(&file.header, unit);
            }
            file.attributes
                .retain(|&column| is_used(settings, &fold(&file.header[column])));
            // The number of rows needs no column.
            let needs_columns =
                *layout == Layout::OneHot || *layout == Layout::Table && !settings.auto;
            if needs_columns {
                check_columns_are_left(file)?;
            }
        }
        let rows_count_once = settings.roles.count.is_none() && settings.roles.weight.is_none();
        if is_first_table && rows_count_once && settings.metrics.is_empty() && !settings.auto {
            let is_layout_given = self.request.given.layout.is_some();
            notices.extend(hints::on_table(&files[0], is_layout_given));
        }
        if unit.is_some() {
            settings.roles.unit = unit;
        }
        Ok(())
    }
}

/// Refuses new columns beyond the limit. A store that is over it already goes on with its own.
fn check_width(settings: &ReadingSettings, remembered: &ReadingSettings) -> Result<()> {
    let width = |own: &ReadingSettings| {
        own.treatments
            .keys()
            .filter(|key| is_used(own, key))
            .count()
    };
    let stored = width(remembered);
    if width(settings) <= limits::TABLE_COLUMNS.max(stored) {
        return Ok(());
    }
    let remedy = if stored == 0 {
        "choose some with --columns; if each column is an item, use --layout one-hot".to_owned()
    } else {
        format!(
            "the store has {} already; leave new ones out with --ignore, \
             or start another store with --db",
            words::number(stored)
        )
    };
    Err(limits::exceeded("columns in a table", limits::TABLE_COLUMNS).fix(remedy))
}

/// Whether a wrong decimal mark would change what is made of the column.
fn is_read_as_numbers(file: &FilePlan, column: usize) -> bool {
    let profile = &file.profiles[column];
    let is_mostly_numbers = profile.numbers_with(Decimal::Point).cells * 2 > profile.filled;
    file.has_role_in(column, &[QUANTITY, PRICE, COUNT, WEIGHT])
        || file.measures.contains(&column)
        || file.attributes.contains(&column) && is_mostly_numbers
}

/// The name of a column of lists, if no other column could make items.
fn lone_list_column(file: &FilePlan) -> Option<&String> {
    let holds_lists = |column: usize| columns::holds_lists(&file.profiles[column]);
    let is_usable = |column: usize| {
        let profiled = Profiled {
            name: &file.header[column],
            parts: &[(&file.profiles[column], Decimal::Point)],
        };
        makes_items(profiled.treatment(false, None).as_ref())
    };
    let mut candidates = file
        .attributes
        .iter()
        .filter(|&&column| holds_lists(column) || is_usable(column));
    let column = *candidates.next()?;
    (candidates.next().is_none() && holds_lists(column)).then(|| &file.header[column])
}

fn makes_items(treatment: Option<&Treatment>) -> bool {
    !matches!(treatment, None | Some(Treatment::LeftOut(_)))
}

/// Whether the column with this folded name makes items.
fn is_used(settings: &ReadingSettings, key: &str) -> bool {
    makes_items(settings.treatments.get(key))
}

fn profiles_by_name(files: &[FilePlan]) -> ProfilesByName<'_> {
    let mut profiles = ProfilesByName::default();
    for file in files {
        for &column in &file.attributes {
            let parts = profiles.entry(fold(&file.header[column])).or_default();
            parts.push((&file.profiles[column], file.decimals[column]));
        }
    }
    profiles
}

/// Enters a treatment in the settings for each column that has none and is not blank throughout.
fn treat_new_columns(
    files: &[FilePlan],
    profiles: &ProfilesByName<'_>,
    settings: &mut ReadingSettings,
    is_first: bool,
) -> Decided {
    let names = files
        .iter()
        .flat_map(|file| file.attributes.iter().map(|&column| &file.header[column]));
    let are_chosen = !settings.columns.is_empty();
    let mut seen = foldhash::HashSet::default();
    let mut decided = Decided::default();
    for name in names {
        let key = fold(name);
        if settings.treatments.contains_key(&key) || !seen.insert(key.clone()) {
            continue;
        }
        let column = Profiled {
            name,
            parts: &profiles[&key],
        };
        let Some(treatment) = column.treatment(are_chosen, settings.kinds.get(&key).copied())
        else {
            continue;
        };
        decided.add(&column, &treatment, is_first);
        if let Treatment::Set {
            separator: Some(separator),
            ..
        } = &treatment
        {
            let wholes = options::wholes(&column.sample(), separator);
            settings.whole_options.extend(wholes);
        }
        settings.judged.insert(key.clone());
        settings.treatments.insert(key, treatment);
    }
    decided
}

/// A column that the store has only as bins goes on that way, so that its files are recognised.
fn keep_numbers_of_new_bins(
    profiles: &ProfilesByName<'_>,
    settings: &mut ReadingSettings,
    remembered: &ReadingSettings,
) {
    let mut binned: Vec<String> = profiles
        .keys()
        .filter(|key| matches!(settings.treatments.get(*key), Some(Treatment::Binned(_))))
        .filter(|key| !remembered.treatments.contains_key(*key))
        .cloned()
        .collect();
    binned.sort();
    settings.numbers.extend(binned);
}

/// The layout where neither a flag nor the store states one.
fn table_or_one_hot(
    profiles: &ProfilesByName<'_>,
    settings: &ReadingSettings,
    notices: &mut Vec<String>,
) -> Layout {
    let used = profiles
        .iter()
        .filter(|(key, _)| is_used(settings, key))
        .flat_map(|(_, parts)| parts.iter().map(|&(profile, _)| profile));
    if !columns::are_one_hot(used) {
        return Layout::Table;
    }
    notices.retain(|notice| !notice.contains(TICKED));
    let notice =
        "Read as one-hot: only a 1 or true is an item. --layout table keeps the zeros too.";
    notices.push(notice.to_owned());
    Layout::OneHot
}

/// A file without any cells passes, since its lack of rows is the better thing to report.
fn check_columns_are_left(file: &FilePlan) -> Result<()> {
    let has_cells = |profile: &ColumnProfile| profile.filled > 0 || !profile.dates.is_empty();
    if file.attributes.is_empty() && file.measures.is_empty() && file.profiles.iter().any(has_cells)
    {
        let remedy = "name columns with --columns A,B; \
            for baskets use --basket COL --item COL, or --items COL";
        return Err(Error::input("no column is left to make items of")
            .in_file(&file.name)
            .fix(remedy));
    }
    Ok(())
}

/// What became of the columns that were seen for the first time.
#[derive(Default)]
struct Decided {
    /// The name of each column that makes no items, and the reason.
    left_out: Vec<(String, String)>,
    /// For each id that repeats: its distinct values in a thousand rows, and its name.
    units: Vec<(u64, String)>,
    /// Those that a store did not have before.
    added: Vec<String>,
    /// Those whose cells list ticked options.
    sets: Vec<String>,
    /// Those in which `NA` is a value.
    regions: Vec<String>,
}

impl Decided {
    fn add(&mut self, column: &Profiled<'_>, treatment: &Treatment, is_first: bool) {
        let name = column.name.to_owned();
        match treatment {
            Treatment::Set { .. } => self.sets.push(name.clone()),
            Treatment::Regions => self.regions.push(name.clone()),
            _ => {}
        }
        if let Treatment::LeftOut(reason) = treatment {
            let units = column.units_in_thousand(treatment);
            self.units.extend(units.map(|count| (count, name.clone())));
            self.left_out.push((name, reason.clone()));
        } else if !is_first {
            self.added.push(name);
        }
    }

    /// Of a customer and an order, the customer: it has the fewer values, and holds the other.
    fn unit(&self) -> Option<String> {
        self.units.iter().min().map(|(_, name)| name.clone())
    }

    fn notices(&self, unit: Option<&str>) -> Vec<String> {
        const MOST_NAMES: usize = 20;
        let mut notices = Vec::new();
        let left_out = self
            .left_out
            .iter()
            .filter(|(name, _)| Some(name.as_str()) != unit);
        let left_out: Vec<String> = left_out
            .map(|(name, reason)| format!("{name} ({reason})"))
            .collect();
        if !left_out.is_empty() {
            notices.push(format!(
                "Left out {}; --kind COL=category keeps one.",
                words::list(&left_out, MOST_NAMES)
            ));
        }
        if !self.sets.is_empty() {
            notices.push(format!(
                "Read {} as {TICKED}, each a yes or no; --kind COL=category keeps a cell whole.",
                words::list(&self.sets, MOST_NAMES)
            ));
        }
        if !self.regions.is_empty() {
            notices.push(format!(
                "Took NA in {} for a region, and not for a missing value.",
                words::list(&self.regions, MOST_NAMES)
            ));
        }
        if let Some(unit) = unit {
            notices.push(format!(
                "Took {unit} as the unit: its rows do not count as independent, \
                 and only a hash of it is stored."
            ));
        }
        match &self.added[..] {
            [] => {}
            [name] => notices.push(format!(
                "{name} is a new column; earlier periods are a gap for its rules."
            )),
            names => notices.push(format!(
                "{} are new columns; earlier periods are a gap for their rules.",
                words::list(names, MOST_NAMES)
            )),
        }
        notices
    }
}
