//! The AssociationModel of PMML.

use foldhash::HashMap;
use quick_xml::events::Event;
use quick_xml::{Reader, XmlVersion};

use super::table::set_figure;
use super::{Collector, Figures, Record, Side};
use crate::input::formats::Text;
use crate::input::limits;
use crate::support::error::{Error, Result};

type Attributes = HashMap<String, String>;

#[derive(Default)]
struct Model {
    transactions: Option<String>,
    items: HashMap<String, String>,
    /// Each with its support, if stated.
    itemsets: HashMap<String, (Vec<String>, Option<String>)>,
    open_itemset: String,
}

fn broken(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("it is no valid PMML: {cause}")).fix("write the file again")
}

fn required<'a>(attributes: &'a Attributes, name: &str) -> Result<&'a String> {
    attributes
        .get(name)
        .ok_or_else(|| broken(format!("`{name}` is missing")))
}

impl Model {
    fn take(&mut self, element: &str, attributes: &Attributes) -> Result<()> {
        match element {
            "AssociationModel" if self.transactions.is_some() => {
                return Err(broken("it holds several models"));
            }
            "AssociationModel" => {
                self.transactions = Some(required(attributes, "numberOfTransactions")?.clone())
            }
            "Item" => {
                // From version 4.3 on, an item of a table may name its column apart.
                let of_column = attributes
                    .get("field")
                    .zip(attributes.get("category"))
                    .map(|(field, category)| format!("{field}={category}"));
                let name = of_column.map_or_else(|| required(attributes, "value").cloned(), Ok)?;
                self.items.insert(required(attributes, "id")?.clone(), name);
            }
            "Itemset" => {
                self.open_itemset.clone_from(required(attributes, "id")?);
                self.itemsets.insert(
                    self.open_itemset.clone(),
                    (Vec::new(), attributes.get("support").cloned()),
                );
            }
            "ItemRef" => {
                let name = self
                    .items
                    .get(required(attributes, "itemRef")?)
                    .ok_or_else(|| broken("an itemset refers to an item that is not there"))?;
                let (names, _) = self
                    .itemsets
                    .get_mut(&self.open_itemset)
                    .ok_or_else(|| broken("an ItemRef stands outside any itemset"))?;
                names.extend((names.len() <= limits::RULE_ITEMS).then(|| name.clone()));
            }
            _ => {}
        }
        Ok(())
    }

    fn rule(&self, attributes: &Attributes, line: u64) -> Result<Record<Side>> {
        let mut figures = Figures::default();
        let mut side = |name, support| {
            let (names, share) = self
                .itemsets
                .get(required(attributes, name)?)
                .ok_or_else(|| broken("a rule refers to an itemset that is not there"))?;
            set_figure(&mut figures, support, share.as_deref().unwrap_or_default())
                .map(|()| Side::Names(names.clone()))
        };
        let (body, head) = (
            side("antecedent", "bodysupport")?,
            side("consequent", "headsupport")?,
        );
        set_figure(
            &mut figures,
            "transactions",
            self.transactions.as_deref().unwrap_or_default(),
        )?;
        ["support", "confidence", "lift"]
            .into_iter()
            .try_for_each(|name| {
                set_figure(
                    &mut figures,
                    name,
                    attributes.get(name).map_or("", String::as_str),
                )
            })?;
        Ok(Record::new(line, body, head, figures))
    }
}

pub(super) fn read(text: Text, collector: &mut Collector<'_>) -> Result<()> {
    let mut xml = Vec::new();
    std::io::Read::read_to_end(
        &mut std::io::Read::take(text, limits::PMML_BYTES as u64 + 1),
        &mut xml,
    )?;
    if xml.len() > limits::PMML_BYTES {
        return Err(limits::exceeded("bytes of PMML", limits::PMML_BYTES)
            .fix("export the rules as a table"));
    }
    let (mut reader, mut model) = (Reader::from_reader(xml.as_slice()), Model::default());
    let (mut line, mut counted, mut depth) = (1, 0, 0);
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, xml.len());
        line += memchr::memchr_iter(
            b'\n',
            &xml[std::mem::replace(&mut counted, position)..position],
        )
        .count() as u64;
        let event = event.map_err(|error| broken(error).at_line(line))?;
        depth += isize::from(matches!(event, Event::Start(_)))
            - isize::from(matches!(event, Event::End(_)));
        let element = match event {
            _ if depth > limits::NESTING as isize => {
                return Err(limits::exceeded("levels of nesting", limits::NESTING).at_line(line));
            }
            Event::Eof if depth > 0 => return Err(broken("it is cut short")),
            Event::Eof if model.transactions.is_none() => {
                return Err(
                    Error::input("it is XML, but holds no PMML AssociationModel")
                        .fix("check the file"),
                );
            }
            Event::Eof => return Ok(()),
            Event::Start(element) | Event::Empty(element) => element,
            _ => continue,
        };
        let attributes = element
            .attributes()
            .with_checks(false)
            .map(|attribute| {
                let attribute = attribute.map_err(broken)?;
                Ok((
                    attribute.key.0.to_owned(),
                    attribute
                        .normalized_value(XmlVersion::Implicit1_0)
                        .map_err(broken)?
                        .into_owned(),
                ))
            })
            .collect::<Result<Attributes>>()
            .map_err(|error| error.at_line(line))?;
        match element.local_name().into_inner() {
            "AssociationRule" => collector.add(line, model.rule(&attributes, line))?,
            name => model
                .take(name, &attributes)
                .map_err(|error| error.at_line(line))?,
        }
    }
}
