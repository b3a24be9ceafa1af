//! The default rules where flows compete, and how a run comes by its rules.

use super::{Control, Outcome, Transport, network, star};
use std::time::Duration;
use straggler::{Simulation, Ties, experiment::Experiment};
use straggler_models::network::{Like, Network};

#[test]
fn an_incast_keeps_windows_of_two_segments_and_never_pauses() {
    let flows: String = (1..=30).map(|host| format!("{host},0,33333,{}\n", 300 * host)).collect();
    let incast = network(&star(&["1G 25us"; 31]), &flows, Transport::Dctcp);
    let outcome = Outcome::of(&incast.min_rto(Duration::from_millis(300)).initial_window(2));
    assert!(outcome.figure("completion_us.all.max") < 8600.0, "{}", outcome.summary);
    assert_eq!(outcome.count("pauses"), 0);
}

#[test]
fn a_lost_syn_costs_the_first_timeout() {
    // The port has room for two of the three SYNs.
    let flows = "1,0,1,0\n2,0,1,0\n3,0,1,0";
    let crowded = || network(&star(&["1G 1us"; 4]), flows, Transport::Reno).buffer_packets(1);
    let slowest = |network| Outcome::of(&network).count("completion_us.all.max") / 1000;
    assert_eq!(slowest(crowded()), 1000);
    assert_eq!(slowest(crowded().initial_rto(Duration::from_millis(50))), 50);
}

#[test]
fn two_equal_dctcp_flows_lock_into_no_unequal_shares() {
    let share = |link, lag: f64, until| {
        let flows = format!("1,0,1GB,0\n2,0,1GB,{lag}");
        Outcome::until(&network(&star(&[link; 3]), &flows, Transport::Dctcp), until).shares()[0]
    };
    assert!((0.45..0.55).contains(&share("1G 25us", 330e3, 1e8)));
    for (link, until) in [("1G 25us", 5e8), ("10G 5us", 5e7), ("100G 1us", 5e6)] {
        for lag in [0.0, 0.0001, 0.001, 0.002] {
            let share = share(link, lag * until, until);
            assert!((0.4..0.6).contains(&share), "{link}, {lag}: {share}");
        }
    }
}

/// A full packet takes 120 ns, so the packets of all these senders meet in the same nanosecond.
#[test]
fn udp_flows_that_tie_share_a_full_queue_evenly_whatever_their_delays() {
    for delays in [&[1000, 1000][..], &[1000, 4000], &[1000, 1120, 1000]] {
        let links: Vec<_> =
            [&[1000], delays].concat().iter().map(|it| format!("100G {it}ns")).collect();
        let topology = star(&links.iter().map(String::as_str).collect::<Vec<_>>());
        let flows: String =
            (1..=delays.len()).map(|host| format!("{host},0,10000000,0\n")).collect();
        let network = network(&topology, &flows, Transport::Udp);
        for seed in 1..4 {
            let shares = Outcome::under(&network, Simulation::new().seed(seed)).shares();
            let is_even = |share: &f64| (share * delays.len() as f64 - 1.0).abs() < 0.06;
            assert!(shares.iter().all(is_even), "{delays:?}: {shares:?}");
        }
        let unfair = Outcome::under(&network, Simulation::new().ties(Ties::BySender)).shares();
        assert!(unfair.iter().any(|&share| share > 0.9), "{unfair:?}");
    }
}

#[test]
fn rounding_changes_no_links_rate() {
    for gbps in [7.0, 400.0, 900.0, 3600.0, 10_000.0] {
        for (transport, payload) in
            [(Transport::Udp, 1458), (Transport::Udp, 256), (Transport::Reno, 1458)]
        {
            let topology = star(&[format!("{gbps}G 5ns").as_str(); 2]);
            let lone = network(&topology, "0,1,20000000,0", transport).packet_bytes(payload, 42);
            let rate = Outcome::of(&lone.initial_window(100)).figure("goodput_gbps");
            let share = rate / (gbps * f64::from(payload) / f64::from(payload + 42));
            assert!((0.995..=1.0).contains(&share), "{gbps}, {transport:?}, {payload}: {share}");
        }
    }
}

#[test]
fn a_marking_threshold_beyond_the_buffer_is_refused_under_dctcp_alone() {
    let run = |transport, threshold| {
        let lone = network(&star(&["1G 1us"; 2]), "0,1,1,0", transport).ecn_packets(threshold);
        Simulation::new().run(&lone).map(drop).map_err(|error| error.to_string())
    };
    assert!(run(Transport::Dctcp, 250).unwrap_err().contains("no packet would ever be marked"));
    assert_eq!([run(Transport::Dctcp, 249), run(Transport::Reno, 300)], [Ok(()), Ok(())]);
}

fn contest() -> Network<Control> {
    network(&star(&["100G 1us"; 3]), "1,0,900000,0\n2,0,900000,0", Transport::Dctcp)
}

#[test]
fn a_resumed_run_follows_the_rules_of_its_checkpoint_and_refuses_others() {
    let folder = tempfile::tempdir().unwrap();
    let finishes = [(Like::Rfc, Like::Ns3), (Like::Ns3, Like::Rfc)].map(|(like, other)| {
        let path = folder.path().join(like.to_string());
        Simulation::new().until(50_000.0).checkpoint(&path).run(&contest().like(like)).unwrap();
        let resumed = Outcome::under(&contest(), Simulation::new().resume(&path));
        assert_eq!(resumed.summary.json(), Outcome::of(&contest().like(like)).summary.json());
        let refusal = Simulation::new().resume(&path).run(&contest().like(other)).err().unwrap();
        assert!(refusal.to_string().contains("RFC network"), "{refusal}");
        resumed.finishes()
    });
    assert_ne!(finishes[0], finishes[1]);
}

/// The release 3ac69b9 wrote the checkpoint, in the midst of losses, and gave these results.
#[test]
fn a_program_resumes_a_released_checkpoint_with_no_new_setting() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/network/released.checkpoint");
    let network = contest().buffer_packets(25);
    let report = Simulation::new().digest(true).resume(path).run(&network).unwrap();
    assert_eq!(report.digest, Some(0xee9f_2cd8_b96a_ce89));
    let slowdown = report.summary(&network).unwrap().figure("slowdown.all.mean");
    assert_eq!(slowdown, Some(2.617_889_422_177_897));
}

#[test]
fn a_resumed_experiment_follows_the_rules_of_its_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("runs");
    let marks = |scenario: Simulation, runs, network: Network<Control>| {
        let point = Experiment::new(&scenario).replications(runs).run(&network).unwrap();
        point.runs.iter().map(|run| run.summary.figure("marks")).collect::<Vec<_>>()
    };
    marks(Simulation::new().checkpoint(&path), 2, contest().like(Like::Ns3));
    let resumed = marks(Simulation::new().resume(&path), 4, contest());
    assert_eq!(resumed, marks(Simulation::new(), 4, contest().like(Like::Ns3)));
    assert_ne!(resumed[3], marks(Simulation::new(), 4, contest())[3]);
}
