//! What the thread that prepares periods works with.

use crate::store::{Catalog, Store};

pub struct Workshop<'a> {
    /// The store as it was before this command; None if it is new.
    pub stored: Option<&'a Store>,
    pub catalog: Catalog,
}
