//! Runs that end before their flows do.

use super::{Control, Outcome, Transport, network, parse, star};
use straggler::Simulation;
use straggler_models::network::Dctcp;

#[test]
fn unfinished_flows_leave_lower_bounds_that_rise_to_the_figures_of_the_whole_run() {
    let flows = "1,0,5000,0\n2,0,200000,0\n3,0,900000,0\n1,0,900000,100";
    let network = network(&star(&["10G 1us"; 4]), flows, Transport::Dctcp);
    let whole = Outcome::of(&network);
    for table in ["completion_us", "slowdown"] {
        let name = |figure: &str| format!("{table}.all.{figure}");
        let mut earlier = [0.0; 2];
        for (until, unfinished) in [(500.0, 4), (1e5, 3), (1e6, 2), (1e7, 0)] {
            let part = Outcome::until(&network, until);
            assert_eq!(part.count(&name("unfinished")), unfinished);
            assert_eq!(part.count(&name("flows")), 4 - unfinished);
            for figure in ["mean", "p50", "p95", "p99", "max"].map(name) {
                let exact = whole.summary.figure(&figure).filter(|_| unfinished == 0);
                assert_eq!(part.summary.figure(&figure), exact, "{figure} at {until}");
            }
            let bounds = ["mean_at_least", "p99_at_least"].map(|it| part.figure(&name(it)));
            assert!(bounds[0] > earlier[0] && bounds[1] >= earlier[1], "{bounds:?} at {until}");
            earlier = bounds;
        }
        assert_eq!(earlier, ["mean", "p99"].map(|it| whole.figure(&name(it))));
    }
    let small = |outcome: Outcome| outcome.figure("completion_us.small.mean");
    assert_eq!(small(Outcome::until(&network, 1e5)), small(whole));
}

#[test]
fn a_flow_of_size_0_in_a_matrix_sends_until_the_run_ends() {
    let matrix = "Nodes 3\nConnections 2\n0->1 start 0 size 0\n2->0 start 0 size 1000";
    for control in [None, Some(Control(Some(Dctcp::default())))] {
        let network = parse(star(&["100G 1us"; 3]), matrix).unwrap().transport(control);
        let outcome = Outcome::until(&network, 1e6);
        let endless = &outcome.records[0];
        assert_eq!((endless.bytes, endless.finish_ns), (0, None));
        assert!((11_800_000..12_150_000).contains(&endless.delivered_bytes), "{endless:?}");
        assert!(outcome.figure("completion_us.all.mean") < 10.0);
        let refusal = Simulation::new().run(&network).err().unwrap().to_string();
        assert!(refusal.contains("flow 0") && refusal.contains("never ends"), "{refusal}");
    }
}
