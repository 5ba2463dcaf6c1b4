//! Judging the columns again, by the stored rows and the new files together.

use std::mem::discriminant;

use foldhash::HashMap;

use super::Plan;
use crate::input::columns::Profiled;
use crate::input::numbers::{Missing, is_digits};
use crate::input::options;
use crate::input::profile::{ColumnProfile, Profiler};
use crate::input::rows::hash_unit;
use crate::model::{Decimal, EarlyRows, ReadingSettings, Treatment, fold};
use crate::support::progress::Silent;

/// So many cells of a new file are enough to doubt a decision that cannot be made again.
const ENOUGH_TO_DOUBT: u64 = 500;

type Part = (ColumnProfile, Decimal);

/// The settings as all the rows so far would have made them.
pub struct Revision {
    pub reading: ReadingSettings,
    /// The names of the columns that are treated otherwise.
    pub columns: Vec<String>,
    pub has_other_unit: bool,
}

/// What a new file shows a column to be, although the store cannot follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// It was left out.
    Usable,
    Unit,
    /// Each of its values is stored.
    Id,
    Quantity,
}

fn is_alike(one: &Treatment, other: &Treatment) -> bool {
    discriminant(one) == discriminant(other)
}

impl Revision {
    pub fn of(reading: &ReadingSettings) -> Self {
        Self {
            reading: reading.clone(),
            columns: Vec::new(),
            has_other_unit: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() && !self.has_other_unit
    }

    /// Edges and separators stay once they are there, so that histories do not break.
    fn enter(&mut self, column: &Profiled<'_>, treatment: Treatment) {
        let key = fold(column.name);
        let reading = &mut self.reading;
        let old = reading.treatments.get(&key);
        if old.is_none_or(|old| is_alike(old, &treatment)) {
            return;
        }
        // Words after many numbers are a fault of the export, of which there is a warning.
        let is_quantity = matches!(old, Some(Treatment::Binned(_)))
            && reading.notations.get(&key).is_some_and(|own| own.is_sure);
        let numbers = |&(part, decimal): &(&ColumnProfile, _)| part.numbers_with(decimal).cells;
        let has_words = column
            .parts
            .iter()
            .any(|part| numbers(part) < part.0.filled);
        if is_quantity && has_words && matches!(treatment, Treatment::Text | Treatment::LeftOut(_))
        {
            return;
        }
        match &treatment {
            Treatment::Binned(_) if !reading.numbers.contains(&key) => {
                reading.numbers.push(key.clone());
            }
            Treatment::Set {
                separator: Some(separator),
                ..
            } => reading
                .whole_options
                .extend(options::wholes(&column.sample(), separator)),
            _ => {}
        }
        reading.treatments.insert(key, treatment);
        self.columns.push(column.name.to_owned());
    }
}

impl Plan {
    /// The column's profile in each new file that has it.
    fn parts_of(&self, key: &str) -> Vec<(&ColumnProfile, Decimal)> {
        let mut parts = Vec::new();
        for file in &self.files {
            let is_it = |column: &&usize| fold(&file.header[**column]) == key;
            let column = file.candidates.iter().find(is_it);
            parts.extend(column.map(|&own| (&file.profiles[own], file.decimals[own])));
        }
        parts
    }

    /// The names of the columns that the new files have, without those of roles and metrics.
    pub fn candidates(&self) -> Vec<&str> {
        let mut seen = foldhash::HashSet::default();
        let names = self.files.iter().flat_map(|file| {
            let name = |&column: &usize| file.header[column].as_str();
            file.candidates.iter().map(name)
        });
        names.filter(|name| seen.insert(fold(name))).collect()
    }

    fn profile<'c>(&self, key: &str, cells: impl Iterator<Item = (&'c str, u64)>) -> ColumnProfile {
        let profiler = Profiler {
            missing: &Missing(self.settings.missing.clone()),
            format: &self.dates.clone().unwrap_or_default(),
            zone: self.zone.as_ref(),
            count_column: None,
            progress: &Silent,
        };
        let mut profile = profiler.of_cells(cells);
        // Only the rows' times, which earlier cells come without, tell a code from a date.
        let mut new = self.parts_of(key).into_iter();
        if new.any(|(part, _)| part.dates.are_codes) {
            profile.dates.take_for_codes();
        }
        profile
    }

    /// Lets `judge` see a column in the new files and these earlier parts.
    fn with_all<T>(
        &self,
        name: &str,
        earlier: &[Part],
        judge: impl FnOnce(&Profiled<'_>) -> T,
    ) -> T {
        let mut parts: Vec<_> = earlier.iter().map(|part| (&part.0, part.1)).collect();
        parts.extend(self.parts_of(&fold(name)));
        judge(&Profiled {
            name,
            parts: &parts,
        })
    }

    fn treatment_of(&self, column: &Profiled<'_>) -> Option<Treatment> {
        let stated = self.settings.kinds.get(&fold(column.name)).copied();
        column.treatment(!self.settings.columns.is_empty(), stated)
    }

    /// One profile for each decimal mark: many small files would each say too little.
    fn early_parts(&self, key: &str, early: &EarlyRows) -> Vec<Part> {
        let new = self.parts_of(key);
        let new = || new.iter().flat_map(|(part, _)| &part.sample);
        let is_sealed = early.sealed.contains(key);
        let by_hash: HashMap<String, &String> = new()
            .filter(|_| is_sealed)
            .map(|cell| (hash_unit(cell, early.key).to_string(), cell))
            .collect();
        // A hash stands for the new file's cell that has it, or else for another id of that look.
        let unsealed = |cell: &String| match (by_hash.get(cell), new().next()) {
            _ if !is_sealed || cell.is_empty() => cell.clone(),
            (Some(&known), _) => known.clone(),
            (None, Some(like)) if is_digits(like) => cell.chars().take(like.len()).collect(),
            // Such as a coordinate, which is no id.
            (None, Some(like)) if like.parse::<f64>().is_ok() => like.clone(),
            (None, _) => format!("id{cell}"),
        };
        let part_with = |decimal: Decimal| {
            let mut cells: Vec<(String, u64)> = Vec::new();
            for file in &early.files {
                let Some(own) = file.find(key).filter(|&own| file.decimals[own] == decimal) else {
                    continue;
                };
                let rows = file.rows.iter();
                cells.extend(rows.map(|row| (unsealed(&row.cells[own]), row.count.into())));
            }
            let profile = self.profile(key, cells.iter().map(|(cell, times)| (&cell[..], *times)));
            (!cells.is_empty()).then_some((profile, decimal))
        };
        [Decimal::Point, Decimal::Comma]
            .into_iter()
            .filter_map(part_with)
            .collect()
    }

    /// Judges every column anew. `present_units` are the units in a thousand stored rows, if any.
    pub fn revise_young(
        &self,
        revision: &mut Revision,
        early: &EarlyRows,
        present_units: Option<u64>,
    ) {
        let mut units: Vec<(u64, &str)> = Vec::new();
        for name in self.candidates() {
            let key = fold(name);
            if !revision.reading.judged.contains(&key) {
                continue;
            }
            self.with_all(name, &self.early_parts(&key, early), |column| {
                let Some(treatment) = self.treatment_of(column) else {
                    return;
                };
                units.extend(column.units_in_thousand(&treatment).map(|own| (own, name)));
                if !early.sealed.contains(&key) {
                    revision.enter(column, treatment);
                }
            });
        }
        // Of a customer and an order, the customer: it has the fewer values, and holds the other.
        let coarsest = units.into_iter().min().filter(|_| !early.is_unit_stated);
        if let Some((count, name)) = coarsest
            && present_units.is_none_or(|present| count < present)
        {
            let reading = &mut revision.reading;
            reading.roles.unit = Some(name.to_owned());
            reading.unit_key = Some(early.key);
            let id = Treatment::LeftOut(Treatment::ID.to_owned());
            reading.treatments.insert(fold(name), id);
            revision.has_other_unit = true;
        }
    }

    /// Judges a column anew by its stored values, each with its count. A few numbers may turn out to
    /// be codes or a quantity, and `NA` a region. All else is settled by now.
    pub fn revise_by_values(&self, revision: &mut Revision, name: &str, values: &[(&str, u64)]) {
        let key = fold(name);
        let earlier = [(self.profile(&key, values.iter().copied()), Decimal::Point)];
        let stated = self.settings.kinds.get(&key).copied();
        self.with_all(name, &earlier, |column| {
            // The user may have asked for each number to be a value.
            let may_be_binned = revision.reading.judged.contains(&key) || stated.is_some();
            let new = column.treatment(true, stated);
            let is_allowed = match (revision.reading.treatments.get(&key), &new) {
                (Some(Treatment::Number), Some(Treatment::Binned(_))) => may_be_binned,
                (Some(Treatment::Number), Some(Treatment::Code)) => true,
                (Some(Treatment::Text), Some(Treatment::Regions)) => true,
                _ => false,
            };
            if let Some(new) = new.filter(|_| is_allowed) {
                revision.enter(column, new);
            }
        });
    }

    /// Whether [`Self::revise_by_values`] could change anything.
    pub fn may_be_revised(&self, name: &str) -> bool {
        let key = fold(name);
        match self.settings.treatments.get(&key) {
            Some(Treatment::Number) => true,
            Some(Treatment::Text) => self.parts_of(&key).iter().any(|(part, _)| part.na > 0),
            _ => false,
        }
    }

    /// What the new files alone say against the way that a column is treated.
    pub fn doubt(&self, name: &str) -> Option<Doubt> {
        let key = fold(name);
        let cells: u64 = self
            .parts_of(&key)
            .iter()
            .map(|(part, _)| part.filled)
            .sum();
        let old = self.settings.treatments.get(&key)?;
        let is_open = matches!(
            old,
            Treatment::LeftOut(_) | Treatment::Text | Treatment::Number
        );
        // What `--auto` has left out looks usable by its cells alone.
        let is_settled = self.settings.is_left_out_by_auto(name);
        if is_settled || cells < ENOUGH_TO_DOUBT || !is_open || self.settings.doubted.contains(&key)
        {
            return None;
        }
        self.with_all(name, &[], |column| {
            let new = self.treatment_of(column)?;
            let is_unit = column.units_in_thousand(&new).is_some();
            match (old, &new) {
                (Treatment::LeftOut(_), Treatment::LeftOut(_)) => {
                    (is_unit && self.settings.roles.unit.is_none()).then_some(Doubt::Unit)
                }
                (Treatment::LeftOut(_), _) => Some(Doubt::Usable),
                // A stored unit is found by the analysis.
                (_, Treatment::LeftOut(_)) => (!is_unit).then_some(Doubt::Id),
                (Treatment::Number, Treatment::Binned(_)) => Some(Doubt::Quantity),
                _ => None,
            }
        })
    }
}
