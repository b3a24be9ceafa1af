//! A condition on a figure of a summary, such as `infected>=500`.

use super::summary::Summary;
use std::cmp::Ordering::{self, Equal, Greater, Less};

/// Each with the orders of figure and bound for which it holds. None ends in a later one.
const COMPARISONS: [(&str, &[Ordering]); 6] = [
    (">=", &[Greater, Equal]),
    ("<=", &[Less, Equal]),
    ("==", &[Equal]),
    ("!=", &[Less, Greater]),
    (">", &[Greater]),
    ("<", &[Less]),
];

pub(super) struct Condition {
    pub figure: String,
    orders: &'static [Ordering],
    bound: f64,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, String> {
        let refusal = || {
            format!(
                "`{text}` is not a condition: it needs a figure, one of >=, <=, >, <, == and !=, and a \
                 number, as in `infected>=500`"
            )
        };
        let (left, bound) = text.split_at(text.rfind(['<', '>', '=']).ok_or_else(refusal)? + 1);
        let split = |&(sign, orders)| Some((left.strip_suffix::<&str>(sign)?.trim(), orders));
        let (figure, orders) = COMPARISONS.iter().find_map(split).ok_or_else(refusal)?;
        let bound = bound.trim().parse().ok().filter(|bound: &f64| bound.is_finite());
        match bound.filter(|_| !figure.is_empty() && !figure.ends_with(['<', '>', '='])) {
            Some(bound) => Ok(Self { figure: figure.into(), orders, bound }),
            None => Err(refusal()),
        }
    }

    /// No condition holds for a figure without a value.
    pub fn holds(&self, summary: &Summary) -> bool {
        let order = summary.figure(&self.figure).and_then(|figure| figure.partial_cmp(&self.bound));
        order.is_some_and(|order| self.orders.contains(&order))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn each_comparison_means_what_it_says() {
        let summary = Summary::of(json!({ "a": { "b": 2 }, "none": null })).unwrap();
        let holds = |text| Condition::parse(text).unwrap().holds(&summary);
        let true_ones = ["a.b>=2", " a.b <= 2e0 ", "a.b==2", "a.b!=-1", "a.b>1.5", "a.b<3"];
        assert!(true_ones.into_iter().all(holds));
        let false_ones = ["a.b>=3", "a.b<=1", "a.b==3", "a.b!=2", "a.b>2", "a.b<2", "none!=0"];
        assert!(!false_ones.into_iter().any(holds));
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "a", "a=1", "a=>1", "a>>1", ">=1", "a>=", "a>=b", "a>=NaN", "a<inf", "é"]
        {
            assert!(Condition::parse(text).is_err(), "{text}");
        }
    }
}
