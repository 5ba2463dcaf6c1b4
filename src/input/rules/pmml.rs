//! The AssociationModel of PMML.

use std::io::Read;

use foldhash::HashMap;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::table::set_figure;
use super::{Collector, Figures, Record, Side};
use crate::input::formats::Text;
use crate::input::limits;
use crate::support::error::{Error, Result};

type Attributes = HashMap<String, String>;

struct Itemset {
    names: Vec<String>,
    support: Option<String>,
}

/// What the document has defined so far, for its rules to refer to.
#[derive(Default)]
struct Model {
    /// None until the AssociationModel begins.
    transactions: Option<String>,
    /// Each item's name, by its id.
    items: HashMap<String, String>,
    itemsets: HashMap<String, Itemset>,
    /// The id of the itemset that the next ItemRef belongs to.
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
                let name = match (attributes.get("field"), attributes.get("category")) {
                    (Some(field), Some(category)) => format!("{field}={category}"),
                    _ => required(attributes, "value")?.clone(),
                };
                self.items.insert(required(attributes, "id")?.clone(), name);
            }
            "Itemset" => {
                self.open_itemset.clone_from(required(attributes, "id")?);
                let itemset = Itemset {
                    names: Vec::new(),
                    support: attributes.get("support").cloned(),
                };
                self.itemsets.insert(self.open_itemset.clone(), itemset);
            }
            "ItemRef" => {
                let name = self
                    .items
                    .get(required(attributes, "itemRef")?)
                    .ok_or_else(|| broken("an itemset refers to an item that is not there"))?;
                let Itemset { names, .. } = self
                    .itemsets
                    .get_mut(&self.open_itemset)
                    .ok_or_else(|| broken("an ItemRef stands outside any itemset"))?;
                // One name over the limit is enough to have its rules refused.
                if names.len() <= limits::RULE_ITEMS {
                    names.push(name.clone());
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn rule(&self, attributes: &Attributes, line: u64) -> Result<Record<Side>> {
        let mut figures = Figures::default();
        let mut side = |name, figure| -> Result<Side> {
            let itemset = self
                .itemsets
                .get(required(attributes, name)?)
                .ok_or_else(|| broken("a rule refers to an itemset that is not there"))?;
            set_figure(
                &mut figures,
                figure,
                itemset.support.as_deref().unwrap_or_default(),
            )?;
            Ok(Side::Names(itemset.names.clone()))
        };
        let body = side("antecedent", "bodysupport")?;
        let head = side("consequent", "headsupport")?;
        let transactions = self.transactions.as_deref().unwrap_or_default();
        set_figure(&mut figures, "transactions", transactions)?;
        for name in ["support", "confidence", "lift"] {
            let value = attributes.get(name).map_or("", String::as_str);
            set_figure(&mut figures, name, value)?;
        }
        Ok(Record::new(line, body, head, figures))
    }
}

fn attributes_of(element: &BytesStart<'_>) -> Result<Attributes> {
    let mut attributes = Attributes::default();
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(broken)?;
        let value = attribute
            .normalized_value(XmlVersion::Implicit1_0)
            .map_err(broken)?;
        attributes.insert(attribute.key.0.to_owned(), value.into_owned());
    }
    Ok(attributes)
}

pub(super) fn read(text: Text, collector: &mut Collector<'_>) -> Result<()> {
    let mut xml = Vec::new();
    text.take(limits::PMML_BYTES as u64 + 1)
        .read_to_end(&mut xml)?;
    if xml.len() > limits::PMML_BYTES {
        return Err(limits::exceeded("bytes of PMML", limits::PMML_BYTES)
            .fix("export the rules as a table"));
    }
    let mut reader = Reader::from_reader(xml.as_slice());
    let mut model = Model::default();
    let mut line = 1;
    // The bytes whose line ends are already in `line`.
    let mut counted = 0;
    let mut depth: isize = 0;
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, xml.len());
        line += memchr::memchr_iter(b'\n', &xml[counted..position]).count() as u64;
        counted = position;
        let event = event.map_err(|error| broken(error).at_line(line))?;
        match event {
            Event::Start(_) => depth += 1,
            Event::End(_) => depth -= 1,
            _ => {}
        }
        if depth > limits::NESTING as isize {
            return Err(limits::exceeded("levels of nesting", limits::NESTING).at_line(line));
        }
        let element = match event {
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
        let attributes = attributes_of(&element).map_err(|error| error.at_line(line))?;
        match element.local_name().into_inner() {
            "AssociationRule" => collector.add(line, model.rule(&attributes, line))?,
            name => model
                .take(name, &attributes)
                .map_err(|error| error.at_line(line))?,
        }
    }
}
