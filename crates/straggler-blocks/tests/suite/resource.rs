//! A resource, step by step.

use serde::{Deserialize, Serialize};
use straggler::{Cluster, Context, Error, Model, Record, Simulation};
use straggler_blocks::{Changes, Due, Exit, Request, Resource, Ticket};

#[derive(Clone, Copy)]
enum Action {
    /// A job's name, priority, service and patience. Priority 0 pre-empts.
    Ask(char, i16, f64, f64),
    /// Releases the job that was asked for in this place.
    Release(usize),
    /// Asks another resource, whose events then come to this one.
    AskElsewhere,
}
use Action::*;

const NEVER: f64 = f64::INFINITY;

/// LPs with one server and one place in the queue. Each does the actions, one at each whole time from 0,
/// when the LP before it says so.
struct Desks(usize, Vec<Action>);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Event {
    Act(usize),
    Desk(Due),
}

impl Model for Desks {
    type State = (Resource<char>, Vec<Ticket>);
    type Event = Event;
    type Output = String;

    fn lps(&self) -> usize {
        self.0
    }

    fn init(&self, context: &mut Context<Self>) -> Self::State {
        context.send_self(0.0, Event::Act(0));
        (Resource::new(1).queue_limit(1), Vec::new())
    }

    fn handle(
        &self,
        (desk, tickets): &mut Self::State,
        event: &Event,
        context: &mut Context<Self>,
    ) {
        let changes = match *event {
            Event::Desk(due) => desk.handle(due, context, Event::Desk),
            Event::Act(step) if step == self.1.len() => return,
            Event::Act(step) => {
                context.send((context.id() + 1) % self.0, 1.0, Event::Act(step + 1));
                match self.1[step] {
                    Ask(name, priority, service, patience) => {
                        let request = Request::new(name).service(service).patience(patience);
                        let request = request.priority(priority).preempts(priority == 0);
                        let changes = desk.request(request, context, Event::Desk);
                        tickets.push(changes.ticket);
                        changes
                    }
                    Release(job) => desk.release(tickets[job], context, Event::Desk),
                    AskElsewhere => {
                        Resource::new(1).request(
                            Request::new(()).service(1.0),
                            context,
                            Event::Desk,
                        );
                        return;
                    }
                }
            }
        };
        words(desk, changes).for_each(|words| context.emit(words));
    }
}

fn words(desk: &Resource<char>, changes: Changes<char>) -> impl Iterator<Item = String> {
    let left = changes.left.map(|exit| match exit {
        Exit::Served(name) => format!("{name} served"),
        Exit::GaveUp(name) => format!("{name} gave up"),
        other => format!("{other:?}"),
    });
    let preempted = changes.preempted.map(|ticket| format!("{} pre-empted", desk[ticket]));
    let started = changes.started.map(|start| {
        let verb = if start.resumes { "resumes" } else { "starts" };
        format!("{} {verb} after {}", desk[start.ticket], start.wait)
    });
    [left, preempted, started].into_iter().flatten()
}

fn story(actions: &[Action]) -> Result<String, Error> {
    let mut records: Vec<Record<String>> = Vec::new();
    Simulation::new().run_with(&Desks(1, actions.into()), &mut records)?;
    Ok(Vec::from_iter(records.iter().map(|it| format!("{}: {}", it.time, it.value))).join("; "))
}

#[test]
fn a_preempted_job_keeps_its_place_and_its_progress_and_no_longer_gives_up() {
    let actions = [
        Ask('a', 2, 10.0, 0.5),
        Ask('b', 2, 1.0, 20.0),
        Ask('c', 0, 5.0, 0.0),
        Ask('d', 0, 1.0, 9.0),
    ];
    assert_eq!(
        story(&actions).unwrap(),
        "0: a starts after 0; 2: a pre-empted; 2: c starts after 0; 3: TurnedAway('d'); 7: c served; \
         7: a resumes after 5; 15: a served; 15: b starts after 14; 16: b served"
    );
}

#[test]
fn a_job_can_be_released_at_any_stage() {
    let actions = [
        Ask('a', 1, NEVER, NEVER),
        Ask('b', 1, 50.0, 30.0),
        Release(1),
        Ask('c', 1, 50.0, 1.5),
        Release(0),
        Release(0),
        Release(2),
    ];
    assert_eq!(
        story(&actions).unwrap(),
        "0: a starts after 0; 2: b gave up; 4: a served; 4: c starts after 1; 6: c served"
    );
}

#[test]
fn a_service_ends_before_a_patience_of_the_same_instant() {
    // The patience of `b` is set at time 1, and the service that it ties with only at 2.
    let actions = [Ask('a', 2, 9.0, NEVER), Ask('b', 1, 1.0, 4.0), Ask('c', 0, 3.0, NEVER)];
    assert!(story(&actions).unwrap().contains("5: c served; 5: b starts after 4"));
}

#[test]
fn patience_that_is_no_longer_needed_does_not_put_off_the_end() {
    let actions = vec![Ask('a', 1, 2.0, 1.0), Ask('b', 1, 2.0, 99.0)];
    assert_eq!(Simulation::new().run(&Desks(1, actions)).unwrap().end, 4.0);
}

#[test]
fn nonsense_is_a_model_error() {
    for (actions, words) in [
        (&[Ask('a', 1, -1.0, 1.0)][..], "a service time of -1"),
        (&[Ask('a', 1, 1.0, f64::NAN)], "a patience of NaN"),
        (&[Ask('a', 1, 9.0, 1.0), AskElsewhere], "an event that it has not set"),
    ] {
        assert!(story(actions).unwrap_err().to_string().contains(words), "{words}");
    }
}

#[test]
fn rollbacks_and_a_checkpoint_change_nothing() {
    let ask = |step: i16| Ask('a', step * 7 % 3, f64::from(step % 5) * 0.7, f64::from(step % 4));
    let (model, base) = (Desks(6, (0..300).map(ask).collect()), Simulation::new().digest(true));
    let expected = base.clone().threads(1).run(&model).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (parallel, path) =
        (base.cluster(Cluster::new(3).speeds(vec![1.0, 0.2])), folder.path().join("saved"));
    parallel.clone().until(100.5).checkpoint(&path).run(&model).unwrap();
    let report = parallel.resume(&path).run(&model).unwrap();
    assert!(report.statistics.timers_restored > 0);
    assert_eq!((report.digest, report.states), (expected.digest, expected.states));
}
