//! The plan's last step: how each column's cells become items.

use super::{FilePlan, ITEMS, Plan, Planner, QUANTITY};
use crate::input::{columns, profile::ColumnProfile, sheet::find_column};
use crate::model::{Decimal, Layout, Treatment, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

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
            let matters = file.roles[QUANTITY..].contains(&Some(column))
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
            !matches!(
                columns::treatment(
                    &first.header[column],
                    &[(&first.profiles[column], Decimal::Point)],
                    false
                ),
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
            && !parts
                .keys()
                .any(|key| self.request.remembered.treatments.contains_key(key))
        {
            return Err(Error::input("it has none of the store's columns")
                .in_file(&files[0].name)
                .fix("check the file, or start another store with --db"));
        }
        let mut left_out = Vec::new();
        for name in names {
            let Some(treatment) =
                columns::treatment(name, &parts[&fold(name)], !settings.columns.is_empty())
            else {
                continue;
            };
            match &treatment {
                Treatment::LeftOut(reason) => left_out.push(format!("{name} ({reason})")),
                Treatment::Binned(bins) => notices.push(format!(
                    "Cut {name} into bins of equal size, as with --bins {name}={bins}."
                )),
                _ if !is_first => notices.push(format!(
                    "{name} is a new column; earlier periods are a gap for its rules."
                )),
                _ => {}
            }
            settings.treatments.insert(fold(name), treatment);
        }
        if !left_out.is_empty() {
            notices.push(format!(
                "Left out {}; --columns chooses by hand.",
                words::list(&left_out, 20)
            ));
        }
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
            notices.extend(is_one_hot.then(|| {
                "Read as one-hot: only a 1 or true is an item. --layout table keeps the zeros too.".to_owned()
            }));
            if is_one_hot { Layout::OneHot } else { Layout::Table }
        });
        for file in files.iter_mut() {
            let has_cells = file
                .profiles
                .iter()
                .any(|profile| profile.filled > 0 || !profile.dates.is_empty());
            file.attributes
                .retain(|&column| is_used(&fold(&file.header[column])));
            if matches!(layout, Layout::Table | Layout::OneHot)
                && file.attributes.is_empty()
                && has_cells
            {
                return Err(Error::input("no column is left to make items of")
                    .in_file(&file.name)
                    .fix("name columns with --columns A,B; for baskets use --basket COL --item COL, or --items COL"));
            }
        }
        notices.extend(basket_hint(&files[0].header).filter(|_| {
            is_first && self.request.given.layout.is_none() && *layout == Layout::Table
        }));
        Ok(())
    }
}

/// Receipt lines read as a table give rules about single lines, which is rarely meant.
fn basket_hint(header: &[String]) -> Option<String> {
    let named = |starts: &[&str]| {
        starts.iter().find_map(|start| {
            header
                .iter()
                .find(|name| fold(name).starts_with(start) && !fold(name).contains("date"))
        })
    };
    let (basket, item) = named(&["basket", "transaction", "invoice", "receipt", "order"])
        .zip(named(&["item", "description", "product", "sku", "article"]))?;
    Some(format!(
        "Each row was read as one transaction. If rows are lines of a basket, start again with --basket '{basket}' --item '{item}'."
    ))
}
