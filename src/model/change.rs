//! The words for what is measured and for how it changes.

super::named_enum! {
    /// One of a rule's three histories.
    Measure {
        /// Support: the share of transactions with body and head
        Supp = "supp",
        /// Antecedent support: the share of transactions with the body
        Asupp = "asupp",
        /// Confidence: the share with the head among those with the body
        Conf = "conf",
    }
}

super::named_enum! {
    /// The thesis's change patterns.
    Pattern {
        Up = "up",
        Down = "down",
        Stable = "stable",
    }
}

super::named_enum! {
    /// The form that a change takes.
    Shape {
        Trend = "trend",
        Shift = "shift",
        Turn = "turn",
        Season = "season",
        Emerged = "emerged",
        Vanished = "vanished",
        Spike = "spike",
        Episode = "episode",
    }
}

super::named_enum! {
    Direction {
        Up = "up",
        Down = "down",
    }
}

impl Measure {
    /// In the order in which the store's text keys sort.
    pub(crate) const BY_NAME: [Self; 3] = [Self::Asupp, Self::Conf, Self::Supp];

    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Supp => "support",
            Self::Asupp => "antecedent support",
            Self::Conf => "confidence",
        }
    }
}

impl Direction {
    pub fn of(change: f64) -> Self {
        if change > 0.0 { Self::Up } else { Self::Down }
    }
}
