//! Finds the end time at which an engine's run takes the seconds asked for, after its set-up.

/// Enough to go from the shortest run to one a billion times as long.
const MOST_TRIALS: usize = 12;

/// Tries longer and longer runs with `time`, until their growth stands clear of set-up and noise.
pub fn calibrate(
    shortest: f64,
    target: f64,
    mut time: impl FnMut(f64) -> Result<f64, String>,
) -> Result<f64, String> {
    let mut set_up = time(shortest)?;
    let mut until = round_up(4.0 * shortest);
    for _ in 0..MOST_TRIALS {
        let seconds = time(until)?;
        // The first run may have been slowed by a cold disk cache.
        set_up = set_up.min(seconds);
        let growth = seconds - set_up;
        let telling = (set_up / 2.0).clamp(target / 4.0, target);
        if growth >= telling {
            return Ok(round_up(shortest.max((until - shortest) * target / growth)));
        }
        // A growth that is lost in the noise of a long set-up says little: step with care then.
        let boldest = if set_up < target / 4.0 { 16.0 } else { 4.0 };
        until = round_up(until * (1.3 * telling / growth).clamp(1.5, boldest));
    }
    Err("its runs take no longer as their end time grows".to_owned())
}

/// The next round number, so that engines of like speed share end times and can be compared.
fn round_up(time: f64) -> f64 {
    const STEPS: [f64; 11] = [10., 12., 15., 20., 25., 30., 40., 50., 60., 80., 100.];
    let decade = 10_f64.powf(time.log10().floor());
    STEPS.map(|step| step * decade / 10.0).into_iter().find(|&round| round >= time).unwrap_or(time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reaches_the_target_whatever_the_speed_and_set_up() {
        for set_up in [0.001, 0.3, 8.0] {
            for pace in [1e-5, 1e-3, 0.2] {
                let until = calibrate(2.0, 2.0, |until| Ok(set_up + pace * until)).unwrap();
                let seconds = pace * until;
                assert!((1.99..2.7).contains(&seconds), "{set_up} + {pace} t: {seconds} s");
            }
        }
    }

    #[test]
    fn a_slow_engine_gets_the_shortest_run() {
        assert_eq!(calibrate(2.0, 1.0, |until| Ok(3.0 * until)), Ok(2.0));
    }

    #[test]
    fn gives_up_on_a_program_that_ignores_the_end_time() {
        assert!(calibrate(2.0, 1.0, |_| Ok(0.01)).unwrap_err().contains("no longer"));
    }

    #[test]
    fn end_times_are_round() {
        assert_eq!([1.0, 1.1, 8.5, 2400.0, 3000.0].map(round_up), [1.0, 1.2, 10.0, 2500.0, 3000.0]);
    }
}
