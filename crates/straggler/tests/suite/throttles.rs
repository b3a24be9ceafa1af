//! The elastic throttles on Quaglia's ring, on the virtual cluster.

use crate::script::Script;
use std::time::Duration;
use straggler::{Cluster, Context, EventCost, Scale, Simulation, Throttle, rand::RngExt};

/// Five jobs an LP, each going on to either neighbour after an exponential time of mean 10.
fn ring<const LPS: usize>() -> Script {
    fn forward(lps: usize, context: &mut Context<Script>) {
        let step = if context.rng().random() { 1 } else { lps - 1 };
        let delay = -10.0 * (1.0 - context.rng().random::<f64>()).ln();
        context.send((context.id() + step) % lps, delay, 0);
    }
    let init = |context: &mut Context<Script>| (0..5).for_each(|_| forward(LPS, context));
    let mut model = Script::new(LPS, init, |_, _, context| forward(LPS, context));
    model.links = |lp| Some(vec![(lp + 1) % LPS, (lp + LPS - 1) % LPS]);
    model
}

fn speedup(model: &Script, lps: usize, throttle: Throttle) -> f64 {
    let micros = Duration::from_micros;
    let cluster = Cluster::new(lps)
        .event_cost(EventCost::Constant(micros(200)))
        .latency(micros(10))
        .message_cost(micros(50))
        .rollback_cost(micros(400));
    let report =
        Simulation::new().until(20_000.0).cluster(cluster).throttle(throttle).run(model).unwrap();
    report.virtual_time.unwrap().speedup()
}

#[test]
fn a_sweep_of_the_scale_has_a_peak_and_auto_comes_within_five_percent_of_it() {
    for (model, lps) in [(ring::<4>(), 4), (ring::<5>(), 5), (ring::<6>(), 6)] {
        for throttle in [Throttle::Eta, Throttle::Reta] {
            let fixed = |micros| {
                speedup(&model, lps, throttle(Scale::Fixed(Duration::from_micros(micros))))
            };
            let sweep = [0, 25, 50, 100, 200, 1000].map(fixed);
            let peak = sweep.into_iter().fold(0.0, f64::max);
            assert!(peak > sweep[0] && peak > sweep[5], "{lps} LPs: {sweep:?}");
            let auto = speedup(&model, lps, throttle(Scale::Auto));
            println!("{lps} LPs, {:?}: {sweep:.3?}, auto {auto:.3}", throttle(Scale::Auto));
            assert!(auto > 0.95 * peak, "{lps} LPs: {auto} against {sweep:?}");
        }
    }
}

#[test]
fn eta_and_reta_coincide_on_a_ring_of_three_and_not_of_six() {
    let scale = Scale::Fixed(Duration::from_micros(50));
    let both = |model, lps| {
        [Throttle::Eta(scale), Throttle::Reta(scale)].map(|throttle| speedup(model, lps, throttle))
    };
    let (three, six) = (ring::<3>(), ring::<6>());
    let ([eta, reta], [eta_six, reta_six]) = (both(&three, 3), both(&six, 6));
    assert_eq!(eta, reta);
    assert_ne!(eta_six, reta_six);
}
