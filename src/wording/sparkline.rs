//! A history as one line of text.

/// A history as a row of bars, with a dot for each gap. Long ones are averaged to fit a line.
pub fn sparkline(values: &[Option<f64>]) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let average = |chunk: &[Option<f64>]| {
        let known = chunk.iter().flatten().count();
        (known > 0).then(|| chunk.iter().flatten().sum::<f64>() / known as f64)
    };
    let points: Vec<Option<f64>> = values
        .chunks(values.len().div_ceil(40).max(1))
        .map(average)
        .collect();
    let (bottom, range) = spark_range(&points);
    points
        .iter()
        .map(|point| {
            point.map_or('·', |value| {
                BARS[(((value - bottom) / range * 8.0) as usize).min(7)]
            })
        })
        .collect()
}

/// The bottom and the height of a sparkline. A floor on the height keeps a flat history from looking dramatic.
pub fn spark_range(values: &[Option<f64>]) -> (f64, f64) {
    let (low, high) = values
        .iter()
        .flatten()
        .fold((f64::MAX, f64::MIN), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
    if low < 0.0 || high > 1.0 {
        // These are no shares.
        let range = (high - low).max(0.1 * high.abs());
        return ((low + high - range) / 2.0, range);
    }
    let range = (high - low).max(0.2 * high.min(1.0 - low)).max(1e-9);
    (((low + high - range) / 2.0).max(0.0), range)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_span_the_range_and_a_gap_is_a_dot() {
        assert_eq!(sparkline(&[Some(0.1), None, Some(0.26), Some(0.4)]), "▁·▅█");
    }
}
