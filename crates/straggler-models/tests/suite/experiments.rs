//! The intervals of an experiment against theory.

use crate::networks::{parse, single_station};
use straggler::{Simulation, experiment::Experiment};

/// So that wide intervals cannot pass, some must miss.
#[test]
fn nine_in_ten_intervals_hold_the_truth_about_a_single_server() {
    const REPLICATIONS: u64 = 10;
    let service = r#"service = { dist = "exponential", mean = 0.5 }"#;
    let network = parse(single_station(service)).unwrap().warmup(50.0);
    // M/M/1 at a load of one half.
    let truths = [("mean_wait", 0.5), ("mean_jobs", 1.0), ("utilization", 0.5)];
    let mut hits = [0; 3];
    for experiment in 0..200 {
        let scenario = Simulation::new().until(1000.0).seed(experiment * REPLICATIONS);
        let point = Experiment::new(&scenario).replications(REPLICATIONS as usize).run(&network);
        let point = point.unwrap();
        for (hits, (name, truth)) in hits.iter_mut().zip(truths) {
            let (low, high) =
                point.figure(&format!("stations.cpu.{name}")).unwrap().interval.unwrap();
            *hits += u32::from((low..=high).contains(&truth));
        }
    }
    println!("{hits:?}");
    assert!(hits.iter().all(|hits| (180..199).contains(hits)), "{hits:?}");
}
