//! What each throttle does on the virtual cluster, and the elastic ones on Quaglia's ring.

use crate::script::Script;
use std::time::Duration;
use straggler::{
    Cluster, Context, EventCost, Partition, Protocol, Report, SaveEvery, Scale, Simulation,
    Throttle, rand::RngExt,
};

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
fn reta_equals_eta_on_a_ring_of_three_and_leads_at_their_best_scales_on_six() {
    let at = |model: &Script, lps, throttle: fn(Scale) -> Throttle, micros| {
        speedup(model, lps, throttle(Scale::Fixed(Duration::from_micros(micros))))
    };
    let [eta, reta] = [Throttle::Eta, Throttle::Reta].map(|kind| at(&ring::<3>(), 3, kind, 50));
    assert_eq!(eta, reta);
    let [eta, reta] = [Throttle::Eta, Throttle::Reta].map(|kind| {
        [15, 30, 50, 70, 100]
            .map(|micros| at(&ring::<6>(), 6, kind, micros))
            .into_iter()
            .fold(0.0, f64::max)
    });
    assert!(reta > 1.02 * eta, "{reta} against {eta}");
}

const SLOW_STEP: Duration = Duration::from_micros(100);

/// Four LPs step through the whole times, and LP 0 is a hundred times as slow as the others. It is
/// linked to LP 1, and that to LP 2. LP 3 is on its own. LP 0 sends LP 1 a straggler at each step.
fn chain() -> Script {
    let init = |context: &mut Context<Script>| context.send(context.id(), 0.0, 0);
    let mut model = Script::new(4, init, |_, event, context| match (context.id(), event) {
        (0, _) => {
            context.work(SLOW_STEP);
            context.send(0, 1.0, 0);
            context.send(1, 1.5, 1);
        }
        (lp, 0) => context.send(lp, 1.0, 0),
        _ => {}
    });
    (model.lookahead, model.links) = (1.0, |lp| Some(if lp < 2 { vec![lp + 1] } else { vec![] }));
    model
}

fn run_chain(throttle: Throttle) -> Report<Vec<u64>> {
    let cluster = Cluster::new(4).count_buffers(throttle != Throttle::Wait);
    let simulation = Simulation::new().until(300.0).partition(Partition::Block).cluster(cluster);
    simulation.save_every(SaveEvery::Events(1)).throttle(throttle).run(&chain()).unwrap()
}

/// How many events LPs 1, 2 and 3 are ahead of LP 0, on average.
fn leads(throttle: Throttle) -> [f64; 3] {
    let report = run_chain(throttle);
    [1, 2, 3].map(|lp| report.buffers[lp].states.mean())
}

#[test]
fn without_a_throttle_all_race_ahead() {
    let leads = leads(Throttle::None);
    assert!(leads.iter().all(|&lead| lead > 30.0), "{leads:?}");
}

#[test]
fn the_default_throttle_spares_most_of_the_rollbacks() {
    let [free, throttled] = [Throttle::None, Throttle::Auto]
        .map(|throttle| run_chain(throttle).statistics.events_rolled_back);
    assert!(throttled > 0 && 2 * throttled < free, "{throttled} against {free}");
}

#[test]
fn the_default_throttle_limits_the_history_of_a_worker_that_never_rolls_back() {
    let init = |context: &mut Context<Script>| context.send(context.id(), 0.0, 0);
    let model = Script::new(2, init, |_, _, context| {
        context.work([100 * SLOW_STEP, Duration::ZERO][context.id()]);
        context.send(context.id(), [1000.0, 1.0][context.id()], 0);
    });
    let simulation = Simulation::new().until(50_000.0).cluster(Cluster::new(2));
    let [free, throttled] = [Throttle::None, Throttle::Auto]
        .map(|throttle| simulation.clone().throttle(throttle).run(&model).unwrap().peak_memory);
    assert!(5 * throttled < free, "{throttled} against {free} bytes");
}

#[test]
fn a_window_holds_the_lead_to_its_width() {
    for width in [8.0, 20.0] {
        let [_, linked, alone] = leads(Throttle::Window(width));
        assert!((width - 5.0..width).contains(&alone) && linked == alone, "{linked}, {alone}");
    }
}

#[test]
fn a_worker_stops_exactly_so_many_steps_ahead() {
    for steps in [2, 3, 10] {
        let states = &run_chain(Throttle::StepsAhead(steps)).buffers[3].states;
        // It has run the steps before the one at which it stops, and LP 0 is level with the first.
        let held = u64::from(steps) - 1;
        assert!(states.probability(held) > 0.9 && states.overflow(held) == 0.0, "{states:?}");
    }
}

#[test]
fn waiting_is_the_stepped_protocol_and_says_so() {
    assert!(run_chain(Throttle::None).statistics.rollbacks > 0);
    let Report { protocol, stints, statistics, .. } = run_chain(Throttle::Wait);
    assert_eq!((protocol, stints[0].protocol), (Protocol::Stepped, Protocol::Stepped));
    assert_eq!((statistics.rollbacks, statistics.states_saved), (0, 0));
}

/// An LP that watches a slower one settles where its delay is that one's step: 4 ahead of it.
#[test]
fn each_elastic_throttle_holds_back_those_that_it_watches() {
    let scale = Scale::Fixed(SLOW_STEP / 4);
    let is_near = |lead: f64, expected: f64| (lead - expected).abs() < 1.5;
    let [_, second, alone] = leads(Throttle::Gmft(scale));
    assert!(is_near(second, 3.0) && is_near(alone, 3.0), "GMFT: {second}, {alone}");
    let [_, eta_second, alone] = leads(Throttle::Eta(scale));
    assert!(is_near(eta_second, 3.0) && alone > 100.0, "ETA: {eta_second}, {alone}");
    // LP 2 watches only LP 1, which is ahead itself.
    let [_, second, alone] = leads(Throttle::Reta(scale));
    assert!((eta_second + 1.0..10.0).contains(&second) && alone > 100.0, "RETA: {second}, {alone}");
}
