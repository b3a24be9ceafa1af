//! The 97.5% quantile of Student's t distribution.

/// For 1 to 32 degrees of freedom.
const TABLE: [f64; 32] = [
    12.706204736174705,
    4.302652729749464,
    3.1824463052837095,
    2.7764451051977943,
    2.5705818356363155,
    2.44691185114497,
    2.3646242515927853,
    2.3060041352041667,
    2.2621571627982053,
    2.228138851986275,
    2.2009851600916397,
    2.178812829667229,
    2.1603686564627926,
    2.144786687917804,
    2.1314495455597755,
    2.1199052992212546,
    2.109815577833317,
    2.1009220402410387,
    2.0930240544083096,
    2.085963447265865,
    2.0796138447276804,
    2.0738730679040263,
    2.0686576104190486,
    2.063898561628026,
    2.0595385527532977,
    2.055529438642873,
    2.0518305164802855,
    2.048407141795245,
    2.0452296421327043,
    2.042272456301238,
    2.0395134463964086,
    2.036933343460102,
];

/// The same quantile of the normal distribution.
pub(crate) const NORMAL: f64 = 1.959963984540054;

/// Fisher's expansion in powers of one over the degrees of freedom. Each term is an odd polynomial
/// of the normal quantile, with its highest coefficient first, and a divisor.
const TERMS: [(&[f64], f64); 5] = [
    (&[1.0, 1.0], 4.0),
    (&[5.0, 16.0, 3.0], 96.0),
    (&[3.0, 19.0, 17.0, -15.0], 384.0),
    (&[79.0, 776.0, 1482.0, -1920.0, -945.0], 92160.0),
    (&[27.0, 339.0, 930.0, -1782.0, -765.0, 17955.0], 368640.0),
];

/// It is right to nine digits. There must be at least one degree of freedom.
pub(crate) fn quantile(degrees: usize) -> f64 {
    if let Some(&listed) = TABLE.get(degrees - 1) {
        return listed;
    }
    let term = |(coefficients, divisor): &(&[f64], f64)| {
        NORMAL * coefficients.iter().fold(0.0, |sum, next| sum * NORMAL * NORMAL + next) / divisor
    };
    NORMAL + TERMS.iter().rev().fold(0.0, |sum, next| (sum + term(next)) / degrees as f64)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, StudentsT};

    #[test]
    fn it_leaves_two_and_a_half_percent_above_it() {
        for degrees in (1..200).chain([1000, 100_000]) {
            let student = StudentsT::new(0.0, 1.0, degrees as f64).unwrap();
            let above = student.sf(super::quantile(degrees));
            assert!((above - 0.025).abs() < 1e-10, "{degrees}: {above}");
        }
    }
}
