//! A region that is driven by hand, through orders of arrival that random schedules seldom reach.

use super::worker::Spacetime;
use crate::{
    execution::{
        dispatcher::Dispatcher,
        meter::Meter,
        record::RecordUse,
        rules::Rules,
        snapshot::{Lp, Snapshot},
    },
    model::{
        context::Context,
        definition::Model,
        key::{Envelope, Key, Rank},
    },
    partition::{Layout, Partition},
    protocol::{
        gvt::GvtUpdate,
        message::{Message, MessageId, Numbered, TimerChange},
        plan::Plan,
        settings::{Protocol, Regions, TimeWarp},
        worker::{StateMachine, Worker},
    },
};
use std::{sync::OnceLock, time::Duration};

/// One LP, whose events do nothing.
struct Idle;

impl Model for Idle {
    type State = ();
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        1
    }

    fn init(&self, _: &mut Context<Self>) {}

    fn handle(&self, (): &mut (), (): &(), _: &mut Context<Self>) {}
}

/// The first lane sets a timer in a wrong iteration and again in the right one, and then cancels it. The second
/// lane has run one of the twins when it hears all that, and GVT makes the cancellation final.
#[test]
fn a_cancelled_timer_is_not_fired_in_place_of_its_twin() {
    let rules = Rules::new(&Idle, 1, 1).unwrap();
    let plan = Plan {
        rules: &rules,
        layout: &Layout::new(&Partition::Block, 1, None, 2, 2).unwrap(),
        protocol: Protocol::Spacetime,
        time_warp: TimeWarp::default(),
        regions: Regions { interval: Some(10.0), ..Regions::default() },
        start: Key::MIN,
        horizon: Key::MAX,
        next_sample: f64::INFINITY,
        memory_cap: None,
        digests: false,
        records: RecordUse::default(),
        finds_culprits: false,
        graph: OnceLock::new(),
    };
    let sent_at_1 =
        |time| Key { rank: Rank::new(0, 0), send_time: 1_f64.to_bits(), ..Key::at(time) };
    let (timer, cancelling) = (sent_at_1(15.0), sent_at_1(2.0));
    let twin =
        |serial| Message::Event(Envelope { key: timer, payload: Numbered { event: (), serial } });
    for wrong_twin in [1, 2] {
        let lps = vec![Lp { state: (), clock: 0.0, sends: 0, id: 0 }];
        let dispatcher = Dispatcher::new(&Idle, &rules, false, Meter::REAL);
        let mut lane = Spacetime::new(dispatcher, &plan, 1, Snapshot { lps, events: Vec::new() });
        lane.receive(&mut vec![twin(1), twin(2)]);
        lane.step(1, Duration::ZERO);
        lane.receive(&mut vec![
            Message::Anti(MessageId { key: timer, serial: wrong_twin }),
            Message::Timer(Box::new(TimerChange::cancelled(timer, cancelling))),
        ]);
        lane.accept(&GvtUpdate::between(Key::at(5.0), Key::MAX));
        lane.step(100, Duration::ZERO);
        lane.accept(&GvtUpdate::between(Key::at(20.0), Key::MAX));
        let statistics = lane.report().statistics;
        assert_eq!((statistics.events_rolled_back, statistics.events_committed), (1, 0));
    }
}
