//! The plan's last step: how each column's cells become items.

use super::{COUNT, FilePlan, ITEMS, Plan, Planner, QUANTITY, UNIT, WEIGHT, hints};
use crate::input::columns::{self, Profiled};
use crate::input::{limits, options, profile::ColumnProfile, sheet::find_column};
use crate::model::{Decimal, Layout, Treatment, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

const TICKED: &str = "ticked options";

impl Planner<'_> {
    /// Each column's decimal mark: its own cells decide, then the flag, then the file's other columns.
    pub(super) fn decimals(&self, file: &FilePlan) -> Result<Vec<Decimal>> {
        let mut proven = file
            .profiles
            .iter()
            .filter_map(ColumnProfile::proven_decimal);
        let shared = proven
            .next()
            .filter(|&first| proven.all(|other| other == first));
        let decide = |(column, profile): (usize, &ColumnProfile)| {
            let stated = profile
                .proven_decimal()
                .or(self.plan.settings.decimal)
                .or(shared)
                .or(file.usual_decimal);
            let matters = file.roles[QUANTITY..UNIT].contains(&Some(column))
                || file.roles[COUNT..=WEIGHT].contains(&Some(column))
                || file.measures.contains(&column)
                || file.attributes.contains(&column)
                    && profile.numbers[0].cells * 2 > profile.filled;
            match (stated, &profile.two_ways) {
                (None, Some(cell)) if matters => Err(Error::input(format!(
                    "{} in `{}` may hold a decimal mark or a thousands separator",
                    words::quoted(cell),
                    file.header[column]
                ))
                .in_file(&file.name)
                .fix("name the decimal mark with --decimal point or --decimal comma")),
                _ => Ok(stated.unwrap_or(Decimal::Point)),
            }
        };
        file.profiles.iter().enumerate().map(decide).collect()
    }

    /// A column of lists beside nothing but ids and dates can only be the baskets.
    pub(super) fn find_list_column(&mut self) {
        let Plan {
            files, settings, ..
        } = &mut self.plan;
        let Some(first) = files.first().filter(|_| settings.layout.is_none()) else {
            return;
        };
        let is_usable = |column: usize| {
            let parts = &[(&first.profiles[column], Decimal::Point)];
            !matches!(
                Profiled {
                    name: &first.header[column],
                    parts
                }
                .treatment(false, None),
                None | Some(Treatment::LeftOut(_))
            )
        };
        let mut candidates = first
            .attributes
            .iter()
            .filter(|&&column| columns::holds_lists(&first.profiles[column]) || is_usable(column));
        let (Some(&column), None) = (candidates.next(), candidates.next()) else {
            return;
        };
        let name = first.header[column].clone();
        if columns::holds_lists(&first.profiles[column])
            && files
                .iter()
                .all(|file| find_column(&file.header, &name).is_some())
        {
            files.iter_mut().for_each(|file| {
                (file.roles[ITEMS], file.attributes) =
                    (find_column(&file.header, &name), Vec::new())
            });
            (settings.layout, settings.roles.items) = (Some(Layout::List), Some(name));
        }
    }

    pub(super) fn treat_columns(&mut self) -> Result<()> {
        let Plan {
            files,
            settings,
            notices,
            layout,
            ..
        } = &mut self.plan;
        let mut names: Vec<&String> = files
            .iter()
            .flat_map(|file| file.attributes.iter().map(|&column| &file.header[column]))
            .collect();
        let mut seen = foldhash::HashSet::default();
        names.retain(|name| {
            !settings.treatments.contains_key(&fold(name)) && seen.insert(fold(name))
        });
        let mut parts: foldhash::HashMap<String, Vec<(&ColumnProfile, Decimal)>> =
            Default::default();
        for (file, &column) in files
            .iter()
            .flat_map(|file| file.attributes.iter().map(move |column| (file, column)))
        {
            parts
                .entry(fold(&file.header[column]))
                .or_default()
                .push((&file.profiles[column], file.decimals[column]));
        }
        let is_first = self.request.remembered.treatments.is_empty();
        if !is_first
            && files.iter().all(|file| file.measures.is_empty())
            && !parts
                .keys()
                .any(|key| self.request.remembered.treatments.contains_key(key))
        {
            return Err(Error::input("it has none of the store's columns")
                .in_file(&files[0].name)
                .fix("check the file, or start another store with --db"));
        }
        let mut decided = Decided::default();
        for name in names {
            let key = fold(name);
            let column = Profiled {
                name,
                parts: &parts[&key],
            };
            let Some(treatment) = column.treatment(
                !settings.columns.is_empty(),
                settings.kinds.get(&key).copied(),
            ) else {
                continue;
            };
            decided.add(&column, &treatment, is_first);
            if let Treatment::Set {
                separator: Some(separator),
                ..
            } = &treatment
            {
                settings
                    .whole_options
                    .extend(options::wholes(&column.sample(), separator));
            }
            settings.treatments.insert(key, treatment);
        }
        let unit = decided
            .unit()
            .filter(|_| is_first && settings.roles.unit.is_none());
        notices.extend(decided.notices(unit.as_deref()));
        // A column that the store has only as bins goes on that way, so that its files are recognised.
        let mut binned: Vec<&String> = parts
            .keys()
            .filter(|key| matches!(settings.treatments.get(*key), Some(Treatment::Binned(_))))
            .collect();
        binned.retain(|key| !self.request.remembered.treatments.contains_key(*key));
        binned.sort();
        settings.numbers.extend(binned.into_iter().cloned());

        let is_used = |key: &str| {
            !matches!(
                settings.treatments.get(key),
                None | Some(Treatment::LeftOut(_))
            )
        };
        let used = parts
            .iter()
            .filter(|(key, _)| is_used(key))
            .flat_map(|(_, parts)| parts.iter().map(|part| part.0));
        *layout = *settings.layout.get_or_insert_with(|| {
            let is_one_hot = columns::are_one_hot(used);
if is_one_hot { notices.retain(|notice| !notice.contains(TICKED)); }
            notices.extend(is_one_hot.then(|| {
                "Read as one-hot: only a 1 or true is an item. --layout table keeps the zeros too.".to_owned()
            }));
            if is_one_hot { Layout::OneHot } else { Layout::Table }
        });
        if is_first
            && *layout == Layout::Table
            && parts.keys().filter(|key| is_used(key)).count() > limits::TABLE_COLUMNS
        {
            return Err(limits::exceeded("columns in a table", limits::TABLE_COLUMNS).in_file(&files[0].name).fix("choose some with --columns; if each column is an item, use --layout one-hot"));
        }
        for file in files.iter_mut() {
            if let Some(unit) = &unit {
                file.roles[UNIT] = find_column(&file.header, unit);
            }
            let has_cells = file
                .profiles
                .iter()
                .any(|profile| profile.filled > 0 || !profile.dates.is_empty());
            file.attributes
                .retain(|&column| is_used(&fold(&file.header[column])));
            if matches!(layout, Layout::Table | Layout::OneHot)
                && file.attributes.is_empty()
                && file.measures.is_empty()
                && has_cells
            {
                return Err(Error::input("no column is left to make items of")
                    .in_file(&file.name)
                    .fix("name columns with --columns A,B; for baskets use --basket COL --item COL, or --items COL"));
            }
        }
        let is_plain = settings.roles.count.is_none()
            && settings.roles.weight.is_none()
            && settings.metrics.is_empty();
        if is_first && is_plain && *layout == Layout::Table {
            let receipts =
                hints::on_receipts(&files[0]).filter(|_| self.request.given.layout.is_none());
            notices.extend(
                receipts
                    .or_else(|| hints::on_quantities(&files[0]))
                    .or_else(|| hints::on_counts(&files[0])),
            );
            notices.extend(hints::on_weights(&files[0]));
        }
        settings.roles.unit = settings.roles.unit.take().or(unit);
        Ok(())
    }
}

/// What became of the columns that were seen for the first time.
#[derive(Default)]
struct Decided {
    /// With their reasons.
    left_out: Vec<(String, String)>,
    /// The ids that repeat, with their values in a thousand rows.
    units: Vec<(u64, String)>,
    /// Those that a store did not have before.
    added: Vec<String>,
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
            let cells = column.cells();
            if reason == Treatment::ID && cells.name_units(&name) {
                self.units
                    .push((cells.distinct() * 1000 / cells.total(), name.clone()));
            }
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
                "Took {unit} as the unit: its rows do not count as independent, and only a hash of it is stored."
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
