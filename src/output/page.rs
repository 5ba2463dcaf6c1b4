//! A result as people read it: lines, paragraphs and tables.

use std::fmt;

use super::{Format, terminal};
use crate::store::Table;

#[derive(Clone, Debug)]
pub enum Block {
    /// Never wrapped. An empty one sets blocks apart.
    Line(String),
    /// Wrapped, with `lead` before its first line and as much space before the others.
    Paragraph {
        lead: String,
        text: String,
    },
    Table(Table),
}

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub blocks: Vec<Block>,
}

impl Page {
    pub fn line(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Line(text.into()));
    }

    pub fn blank(&mut self) {
        self.line("");
    }

    pub fn paragraph(&mut self, lead: &str, text: impl Into<String>) {
        self.blocks.push(Block::Paragraph {
            lead: lead.to_owned(),
            text: text.into(),
        });
    }

    pub fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }
}

impl fmt::Display for Page {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for block in &self.blocks {
            match block {
                Block::Line(text) => writeln!(out, "{}", terminal::safe(text))?,
                Block::Paragraph { lead, text } => {
                    writeln!(out, "{}", terminal::paragraph(lead, text))?
                }
                Block::Table(table) => {
                    let mut bytes = Vec::new();
                    let mut writer = Format::Table.writer(&mut bytes, false);
                    table
                        .send(writer.as_mut())
                        .and_then(|()| writer.finish())
                        .map_err(|_| fmt::Error)?;
                    drop(writer);
                    out.write_str(&String::from_utf8_lossy(&bytes))?;
                }
            }
        }
        Ok(())
    }
}
