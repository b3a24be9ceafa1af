//! Simultaneous events from different senders.

use crate::script::{Script, every_mode};
use straggler::{Context, Simulation, Ties, experiment::Experiment, rand::RngExt};

const RACES: u64 = 1200;

/// At each whole time, every LP enters a race at LP 0, which notes the entrants in order. The entries
/// are sent one race ahead, or all at the start.
fn races(entrants: usize, enters_all_at_once: bool) -> Script {
    const WAKE: u64 = u64::MAX;
    let init = move |context: &mut Context<Script>| {
        for race in 0..RACES {
            match enters_all_at_once {
                true => context.send(0, (race + 1) as f64, context.id() as u64),
                false => context.send_self(race as f64, WAKE),
            }
        }
    };
    Script::new(entrants, init, |order, event, context| match event {
        WAKE => context.send(0, 1.0, context.id() as u64),
        entrant => order.push(entrant),
    })
}

fn wins(order: &[u64], entrants: usize) -> Vec<u64> {
    let mut wins = vec![0; entrants];
    order.iter().step_by(entrants).for_each(|&winner| wins[winner as usize] += 1);
    wins
}

#[test]
fn each_sender_wins_its_share_of_the_races() {
    for (entrants, at_once) in [2, 3, 5, 12].into_iter().flat_map(|n| [(n, false), (n, true)]) {
        let run = |simulation: Simulation| {
            simulation.threads(1).run(&races(entrants, at_once)).unwrap().states.remove(0)
        };
        let [first, second] = [1, 2].map(|seed| run(Simulation::new().seed(seed)));
        assert_ne!(first, second);
        let share = RACES as f64 / entrants as f64;
        for won in [first, second].iter().flat_map(|order| wins(order, entrants)) {
            assert!(
                (won as f64 - share).abs() < 4.0 * share.sqrt(),
                "{won} of {entrants} entrants"
            );
        }
        assert_eq!(wins(&run(Simulation::new().ties(Ties::BySender)), entrants)[0], RACES);
    }
}

#[test]
fn a_senders_events_keep_their_order_in_every_mode() {
    let init = |context: &mut Context<Script>| {
        (0..40).for_each(|place| context.send(0, 1.0, 40 * context.id() as u64 + place));
    };
    let model = Script::new(30, init, |order, event, _| order.push(event));
    let expected = Simulation::new().threads(1).run(&model).unwrap().states.remove(0);
    assert!(!expected.is_sorted());
    assert!(expected.chunks(40).all(|sent| sent.iter().copied().eq(sent[0]..sent[0] + 40)));
    for mode in every_mode(&Simulation::new()) {
        assert_eq!(mode.run(&model).unwrap().states[0], expected, "{mode:?}");
    }
}

#[test]
fn a_model_without_ties_has_the_same_results_under_both_rules() {
    let hop = |context: &mut Context<Script>| {
        let (receiver, delay) = (context.rng().index(7), context.rng().exponential(1.0));
        context.send(receiver, delay, 0);
        context.emit(context.draw(|rng| rng.random()));
    };
    let model = Script::new(7, hop, move |_, _, context| hop(context));
    let digest = |ties| Simulation::new().until(50.0).ties(ties).digest(true).run(&model).unwrap();
    assert_eq!(digest(Ties::Fair).digest, digest(Ties::BySender).digest);
}

#[test]
fn a_checkpoint_keeps_its_rule_and_refuses_the_other() {
    let (folder, model) = (tempfile::tempdir().unwrap(), races(3, false));
    for (ties, other) in [(Ties::Fair, Ties::BySender), (Ties::BySender, Ties::Fair)] {
        let (path, begun) = (folder.path().join(ties.to_string()), Simulation::new().ties(ties));
        begun.clone().until(9.5).checkpoint(&path).run(&model).unwrap();
        let resuming = Simulation::new().resume(&path);
        let resumed = resuming.run(&model).unwrap();
        assert_eq!((resumed.ties, resumed.states), (ties, begun.run(&model).unwrap().states));
        let refusal = resuming.ties(other).run(&model).unwrap_err().to_string();
        assert!(refusal.contains(&format!("`order of ties` is {ties} in it")), "{refusal}");

        let path = path.with_extension("experiment");
        Experiment::new(&begun.checkpoint(&path)).replications(2).run(&model).unwrap();
        let resuming = Simulation::new().resume(&path);
        assert!(Experiment::new(&resuming).replications(3).run(&model).is_ok());
        assert!(Experiment::new(&resuming.ties(other)).run(&model).is_err());
    }
}
